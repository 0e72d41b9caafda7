/* A module's function symbols, and the implementations that its IFUNC resolvers choose between. */
#ifndef VGTOOL_BASE_ELF_FUNCTIONS_H
#define VGTOOL_BASE_ELF_FUNCTIONS_H

#include "vgtool/base/elf_file.h"

typedef struct {
    const ElfFile *file;
    Elf64_Sym *symbols; /* the dynamic ones; all of them in a static program */
    UWord symbol_count;
    HChar *names;
    UWord names_bytes;
    Int *unwind_index; /* .eh_frame_hdr, or NULL */
    UWord unwind_count;
    Addr unwind_address;
} ElfFunctions;

/* Always succeeds, with no symbols if none can be read. `file` must outlive the result. */
void elf_functions_open(ElfFunctions *functions, const ElfFile *file);
void elf_functions_close(ElfFunctions *functions);

const HChar *elf_functions_name(const ElfFunctions *functions, const Elf64_Sym *symbol);

/* Fills `found` with the functions whose address `resolver` takes, and returns how many. */
UInt elf_functions_chosen_by(const ElfFunctions *functions, const Elf64_Sym *resolver, Span *found,
                             UInt capacity);

#endif
