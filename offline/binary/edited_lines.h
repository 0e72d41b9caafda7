/* Guesses which source lines of a function were edited, from its two builds alone. It promises
 * nothing.
 *
 * The first instruction that differs is a poor guide: a new call at line 40 makes the function save
 * one more register, at its first line. So instructions count here without their registers and
 * frame slots, and those that only move values about do not count at all:
 *
 *     old                              new
 *     12  add 1                        12  add 1
 *                                      13  call log, "overflow"
 *     13  call check, __LINE__         14  call check, __LINE__
 *
 * Each line gets a hash of its instructions, in which a constant near the line's own number counts
 * by its distance from that. The lines that are left over when the two sequences are aligned have
 * changed. The optimiser also moves code between lines, so an edit must hold an instruction of
 * which one build has more than the other. Here the call of `log` is one, and it is put before
 * line 13.
 */
#ifndef OFFLINE_BINARY_EDITED_LINES_H
#define OFFLINE_BINARY_EDITED_LINES_H

#include "offline/binary/fingerprint.h"
#include "offline/binary/source_lines.h"

typedef struct {
    LineId line;       /* in the old build; for new code, the line that follows it */
    LineId previous;   /* the last line before it that has not changed, or 0 */
    Ranges code;       /* the old instructions of `line`; never empty */
    uint64_t new_code; /* one in their place */
    size_t weight;     /* how many instructions have come or gone */
} EditedLine;

typedef VEC(EditedLine) EditedLines;

typedef struct {
    Fingerprinter *printer;
    Range code;
} FunctionVersion;

/* Only lines that are in the scope of `lines` count. */
EditedLines edited_lines_find(SourceLines *lines, FunctionVersion older, FunctionVersion newer);
void edited_lines_free(EditedLines *edits);

#endif
