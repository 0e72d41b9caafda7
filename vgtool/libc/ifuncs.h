/* The implementations that a module's IFUNC resolvers choose between, such as those of strlen. */
#ifndef VGTOOL_LIBC_IFUNCS_H
#define VGTOOL_LIBC_IFUNCS_H

#include "vgtool/base/elf_symbols.h"

/* It borrows the file and its symbols, and owns the rest. */
typedef struct {
    const ElfFile *file;
    const ElfSymbols *symbols;
    Int *unwind_index; /* .eh_frame_hdr, or NULL */
    UWord unwind_count;
    Addr unwind_address;
} Ifuncs;

void ifuncs_open(Ifuncs *ifuncs, const ElfFile *file, const ElfSymbols *symbols);
void ifuncs_close(Ifuncs *ifuncs);

/* Fills `found` with the functions whose address `resolver` takes, and returns how many. */
UInt ifuncs_chosen_by(const Ifuncs *ifuncs, const Elf64_Sym *resolver, Span *found, UInt capacity);

#endif
