/* Finds the full unit that a skeleton stands for (-gsplit-dwarf): in its .dwo file, or else in the
 * package that lies beside the binary as BINARY.dwp. */
#ifndef DWARF_SOURCE_SPLIT_H
#define DWARF_SOURCE_SPLIT_H

#include "dwarf/source/entries.h"
#include "dwarf/source/provenance.h"

/* What the split units of one binary share. Start it with di_split_files. */
typedef struct {
    Arena *arena;
    Provenance *provenance;
    bool has_sought_package;
    Package package;
} SplitFiles;

typedef struct {
    Elf *own_elf; /* of a .dwo file */
    FilePart part;
    DwarfFile file;
    UnitHeader header;
} SplitUnit;

/* Both are borrowed. */
SplitFiles di_split_files(Arena *arena, Provenance *provenance);
void di_split_files_close(SplitFiles *files);

/* Returns false if there is none that surely comes from the binary's build. `unit` must be zeroed
 * and must not move; close it before the files. */
bool di_split_unit_open(SplitFiles *files, const UnitHeader *skeleton, SplitUnit *unit);
void di_split_unit_close(SplitUnit *unit);

#endif
