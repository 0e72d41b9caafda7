/* The sections of an ELF file. Bytes handed out belong to the Elf handle. */
#ifndef DWARF_SOURCE_SECTIONS_H
#define DWARF_SOURCE_SECTIONS_H

#include <gelf.h>

#include "dwarf/support/bytes.h"
#include "dwarf/source/spans.h"

/* Maps a regular ELF file and keeps no descriptor open. The caller ends it with elf_end.
 * Returns NULL on failure, or if `path` is NULL. */
Elf *di_elf_open(const char *path);

/* Whether the file has the section, with contents. Unlike reading it, this inflates nothing. */
bool di_section_exists(Elf *elf, const char *name);

/* The inflated contents, empty if there are none. `address` may be NULL. */
Bytes di_section_read(Elf *elf, const char *name, uint64_t *address);

/* Sealed spans of the loaded sections that have all of `flags`. */
Spans di_section_spans(Arena *arena, Elf *elf, uint64_t flags);

#endif
