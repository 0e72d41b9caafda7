/* The line table of one unit. It lives in the arena. */
#ifndef DWARF_SOURCE_LINES_H
#define DWARF_SOURCE_LINES_H

#include "dwarf/source/entries.h"

typedef struct {
    unsigned file; /* for di_line_file */
    unsigned line; /* 0 for code that belongs to no one line */
} SourceLine;

typedef struct {
    Spans rows; /* of SourceLine */
    const char **files;
    size_t file_count;
} LineTable;

/* Leaves out sequences that do not start inside `code`: the linker dropped their functions. */
LineTable di_lines_read(Arena *arena, EntryRef root, const char *comp_dir, const Spans *code);

/* The normalised path, or NULL. */
const char *di_line_file(const LineTable *table, unsigned file);

#endif
