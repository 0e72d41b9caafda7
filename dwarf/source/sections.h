/* The sections of an ELF file. Bytes handed out belong to the Elf handle, or to the arena
 * that was given when the section was first read. */
#ifndef DWARF_SOURCE_SECTIONS_H
#define DWARF_SOURCE_SECTIONS_H

#include <gelf.h>

#include "dwarf/source/spans.h"
#include "dwarf/support/bytes.h"

/* Maps a regular ELF file and keeps no descriptor open. The caller ends it with elf_end.
 * Returns NULL on failure, or if `path` is NULL. */
Elf *di_elf_open(const char *path);

/* Whether the file has the section, with contents. Unlike reading it, this inflates nothing. */
bool di_section_exists(Elf *elf, const char *name);

/* The inflated contents, empty if there are none. `elf` and `address` may be NULL. */
Bytes di_section_read(Arena *arena, Elf *elf, const char *name, uint64_t *address);

/* Whether a section that lines depend on is compressed, and cannot be inflated. */
bool di_has_unreadable_compression(Arena *arena, Elf *elf);

/* Sealed spans of the loaded sections that have all of `flags`. */
Spans di_section_spans(Arena *arena, Elf *elf, uint64_t flags);

#endif
