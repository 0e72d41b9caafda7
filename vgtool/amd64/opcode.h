/* The little that the recorder decodes of an x86-64 instruction. VEX does the rest. */
#ifndef VGTOOL_AMD64_OPCODE_H
#define VGTOOL_AMD64_OPCODE_H

#include "vgtool/instrument/block.h"

enum {
    TWO_BYTE = 0x100
};

typedef struct {
    UInt code;               /* with TWO_BYTE after 0F; 0 in the three-byte maps */
    UInt extension, operand; /* ModRM's middle and last fields */
    Bool is_register;        /* ModRM names no memory */
    Bool same_sources;
    Bool is_thread_relative;
    Bool is_wide;
} Opcode;

Opcode opcode_of(const Instruction *instruction);

/* These give the fields of Instruction that have the same names. */
UInt opcode_low_mask(Opcode opcode, const Instruction *instruction);
Bool opcode_keeps_low_bits(Opcode opcode);

/* For the instructions of those two kinds, whether an operand is in memory. */
Bool opcode_names_memory(Opcode opcode);

#endif
