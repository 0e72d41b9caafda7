/* Tells a __LINE__ that has moved from a constant that was edited. Nothing in a binary marks one,
 * so this is evidence and no proof: it serves `trust line-numbers`, and diagnosis.
 *
 *     old                   new, with two lines added above
 *     10  fail(__LINE__)    12  fail(__LINE__)    $10 becomes $12: it has moved
 *     11  wait(20)          13  wait(22)          $20 becomes $22: that is not its line
 *     12  wait(12)          14  wait(14)          $12 becomes $14: it is, but the source says 14
 *
 * In both builds the number must be the line of its instruction, or of a call that this was inlined
 * by or leads up to. In a macro call of several lines it may be the last, so a number may also keep
 * its distance below that line, if the source closes the call there or the file's name is passed
 * too.
 */
#ifndef OFFLINE_BINARY_LINE_NUMBERS_H
#define OFFLINE_BINARY_LINE_NUMBERS_H

#include "offline/binary/binary.h"
#include "offline/binary/instruction.h"

/* A number in a binary. */
typedef struct {
    Binary *binary;
    uint64_t code; /* the instruction that holds it, or refers to it */
    uint32_t value;
} NumberUse;

/* False if they are equal. It reads the new build's source file, if that is still there. */
bool line_number_has_moved(NumberUse older, NumberUse newer);

/* Where the source must not spell the number. A constant may come from any line, as from that of an
 * inlined function, so selection takes no chances; a review would rather list no false edit. */
typedef enum {
    LINES_OF_FILE,
    LINES_OF_STATEMENT
} LineEvidence;

/* Must not move, since the instruction points at the bytes. */
typedef struct {
    Instruction instruction;
    uint8_t bytes[MAX_INSTRUCTION_BYTES];
} RestoredInstruction;

/* If `newer` loads, stores or pushes a line number that has moved, gives it the old number back.
 * The caller then compares the two as usual. Costs next to nothing where the constants are equal.
 */
bool line_number_restore(Binary *old_binary, const Instruction *older, Binary *new_binary,
                         const Instruction *newer, LineEvidence evidence,
                         RestoredInstruction *restored);

#endif
