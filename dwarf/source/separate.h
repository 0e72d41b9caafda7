/* Debug information that was moved to another file: all of it by strip, or by dwz what several
 * binaries have in common. */
#ifndef DWARF_SOURCE_SEPARATE_H
#define DWARF_SOURCE_SEPARATE_H

#include "dwarf/source/sections.h"

typedef struct {
    Elf *elf;           /* the caller ends it with elf_end; NULL if none was found */
    const char *folder; /* where it was found; in the arena, and may be NULL */
} DebugFile;

/* Finds the debug file of `binary`, which lived in `folder`, where gdb would: by build ID, then
 * by .gnu_debuglink. A file whose build ID or checksum does not match is passed over. */
DebugFile di_open_separate_file(Arena *arena, Elf *binary, const char *folder);

/* What .gnu_debuglink calls that file, or NULL. */
const char *di_separate_file_name(Arena *arena, Elf *binary);

typedef struct {
    const char *name; /* NULL if there is to be none */
    Elf *elf;         /* the caller ends it with elf_end; NULL if none was found */
} Supplement;

/* Finds the file that .gnu_debugaltlink or .debug_sup names, if its ID matches. */
Supplement di_open_supplement(Arena *arena, const DebugFile *file);

#endif
