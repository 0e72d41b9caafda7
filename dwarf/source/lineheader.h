/* The header of a line table, DWARF 2 to 5: its file names and how its program is encoded. */
#ifndef DWARF_SOURCE_LINEHEADER_H
#define DWARF_SOURCE_LINEHEADER_H

#include "dwarf/source/paths.h"
#include "dwarf/support/bytes.h"

typedef struct {
    Bytes tables, line_strings, strings; /* .debug_line, .debug_line_str, .debug_str */
} LineSections;

typedef struct {
    Paths files; /* normalised, by file number; NULL where unknown */
    unsigned instruction_size, line_range, opcode_base;
    int line_base;
    Bytes operand_counts; /* of the standard opcodes, from 1 */
    Bytes program;
} LineHeader;

/* The paths live in the arena. Returns false if the program cannot be run. */
bool di_line_header_read(Arena *arena, const LineSections *sections, uint64_t offset,
                         const char *comp_dir, LineHeader *header);

#endif
