/* What the files that know x86-64 share. */
#ifndef OFFLINE_BINARY_AMD64_AMD64_H
#define OFFLINE_BINARY_AMD64_AMD64_H

#include <Zydis/Zydis.h>

#include "offline/binary/instruction.h"

enum {
    DWARF_RAX = 0,
    DWARF_XMM0 = 17
};

typedef struct {
    ZydisDecodedInstruction info;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    const uint8_t *bytes; /* the image's */
} Decoded;

bool amd64_decode(const Image *image, uint64_t address, Decoded *decoded);
Flow amd64_flow(const ZydisDecodedInstruction *info);

/* Of a general or vector register; otherwise NO_REGISTER. */
int amd64_dwarf_number(ZydisRegister reg);

#endif
