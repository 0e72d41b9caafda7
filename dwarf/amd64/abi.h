/* The numbers and names that the x86-64 ABI gives to things in ELF and DWARF. dwarf/abi.h includes
 * this, and says what each is for. */
#ifndef DWARF_AMD64_ABI_H
#define DWARF_AMD64_ABI_H

#include <elf.h>
#include <stdbool.h>

#define ABI_NAME "x86-64"
#define ABI_LOADER "ld-linux-x86-64.so.2"

/* GNU_PROPERTY_X86_FEATURE_1_AND, for indirect branch tracking and shadow stacks, and
 * GNU_PROPERTY_X86_ISA_1_NEEDED. */
#define ABI_HEEDED_PROPERTIES 0xC0000002, 0xC0008002

enum {
    ABI_MACHINE = EM_X86_64,
    ABI_LIBRARY_CACHE_FLAGS = 0x0303,
    ABI_STACK_POINTER = 7,

    ABI_RELOCATION_NONE = R_X86_64_NONE,
    ABI_RELOCATION_RELATIVE = R_X86_64_RELATIVE,
    ABI_RELOCATION_IRELATIVE = R_X86_64_IRELATIVE,
    ABI_RELOCATION_WORD = R_X86_64_64,
    ABI_RELOCATION_GLOB_DAT = R_X86_64_GLOB_DAT,
    ABI_RELOCATION_JUMP_SLOT = R_X86_64_JUMP_SLOT,
    ABI_RELOCATION_COPY = R_X86_64_COPY,
    ABI_RELOCATION_DTPMOD = R_X86_64_DTPMOD64,
    ABI_RELOCATION_DTPOFF = R_X86_64_DTPOFF64,
    ABI_RELOCATION_TPOFF = R_X86_64_TPOFF64,
    ABI_RELOCATION_TLSDESC = R_X86_64_TLSDESC
};

/* rbx, and r12 to r15. */
static inline bool abi_is_callee_saved(int reg)
{
    return reg == 3 || (reg >= 12 && reg <= 15);
}

#endif
