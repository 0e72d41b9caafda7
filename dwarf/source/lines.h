/* The line table of one unit. It lives in the arena.
 *
 * libdwarf 20210528 cannot be used for this: it starts each DWARF 5 sequence at file 0 instead of
 * 1, which moves code from a header, or all of it under LTO, to the wrong file. */
#ifndef DWARF_SOURCE_LINES_H
#define DWARF_SOURCE_LINES_H

#include "dwarf/source/lineheader.h"
#include "dwarf/source/spans.h"

typedef struct {
    unsigned file; /* for di_line_file */
    unsigned line; /* 0 for code that belongs to no one line */
} FileLine;

typedef struct {
    Spans rows; /* of FileLine */
    Paths files;
} LineTable;

/* Leaves out sequences that do not start inside `code`: the linker dropped their functions. */
LineTable di_lines_read(Arena *arena, const LineSections *sections, uint64_t offset,
                        const char *comp_dir, const Spans *code);

/* The normalised path, or NULL. */
const char *di_line_file(const LineTable *table, unsigned file);

#endif
