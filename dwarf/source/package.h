/* A .dwp package: the .dwo files of a binary in one file (DWARF 5, section 7.3.5, and GNU's form of
 * it for DWARF 4).
 *
 * Each section of a package is those of the .dwo files end to end, and an index says which stretch
 * is whose. With its stretches cut out, a unit reads just as it did in its own file. */
#ifndef DWARF_SOURCE_PACKAGE_H
#define DWARF_SOURCE_PACKAGE_H

#include "dwarf/source/sections.h"

/* An ELF file, or one unit's share of a package. It borrows the file. */
typedef struct {
    Elf *elf;
    unsigned version;                  /* of the package's index; 0 for a whole file */
    Bytes section_ids, offsets, sizes; /* the unit's row of that, in words of four bytes */
} FilePart;

/* The share of a compilation unit, by its ID, and of a type unit, by its signature. `elf` is NULL
 * in the result if there is none. */
FilePart di_package_unit(Arena *arena, Elf *package, uint64_t id);
FilePart di_package_type_unit(Arena *arena, Elf *package, uint64_t signature);

/* As di_section_read. */
Bytes di_part_read(Arena *arena, const FilePart *part, const char *name, uint64_t *address);

#endif
