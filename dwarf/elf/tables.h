/* The steps of image_open. Each returns NULL, or a static string that says what is wrong. */
#ifndef DWARF_ELF_TABLES_H
#define DWARF_ELF_TABLES_H

#include <gelf.h>

#include "dwarf/elf/image.h"

#define IMAGE_NO_MEMORY "there is not enough memory to read it"

const char *read_symbols(Image *image);
const char *read_dynamic_entries(Image *image);
const char *read_relocations(Image *image);
const char *read_functions(Image *image);
const char *group_call_sites(Image *image);

/* The next section of a type after `section`, or the first if that is NULL. Fills `header`. */
Elf_Scn *next_section_of_type(const Image *image, Elf_Scn *section, uint32_t type,
                              GElf_Shdr *header);

#endif
