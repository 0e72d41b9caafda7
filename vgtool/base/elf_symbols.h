/* A module's symbols: the dynamic ones, or all of them in a static program. */
#ifndef VGTOOL_BASE_ELF_SYMBOLS_H
#define VGTOOL_BASE_ELF_SYMBOLS_H

#include "vgtool/base/elf_file.h"

typedef struct {
    Elf64_Sym *items;
    UWord count;
    HChar *names;
    UWord names_bytes;
} ElfSymbols;

/* Always succeeds, with no symbols if none can be read. The result owns all that it points to. */
void elf_symbols_read(ElfSymbols *symbols, const ElfFile *file);

/* The same for all that any module has. */
void elf_symbols_read_all(ElfSymbols *symbols, const ElfFile *file);

void elf_symbols_free(ElfSymbols *symbols);

const HChar *elf_symbols_name(const ElfSymbols *symbols, const Elf64_Sym *symbol);

/* Whether they show a sanitizer that replaces the allocator and claims most of the address space.
 */
Bool elf_symbols_have_sanitizer(const ElfSymbols *symbols);

#endif
