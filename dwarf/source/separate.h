/* Debug information that was stripped into a file of its own. */
#ifndef DWARF_SOURCE_SEPARATE_H
#define DWARF_SOURCE_SEPARATE_H

#include "dwarf/source/sections.h"

/* Finds the debug file of `binary`, which lived in `folder`, where gdb would: by build ID, then
 * by .gnu_debuglink. A file whose build ID or checksum does not match is passed over.
 * Returns NULL if there is none; otherwise the caller ends it with elf_end. */
Elf *di_open_separate_file(Arena *arena, Elf *binary, const char *folder);

#endif
