/* The addresses that a binary's code names, and where it transfers control, from one pass over all
 * of it. The pass starts afresh at each function and label, and wherever a direct transfer leads.
 * Data in a code section is decoded too, which only adds entries.
 */
#ifndef OFFLINE_BINARY_INFERENCE_CODE_INDEX_H
#define OFFLINE_BINARY_INFERENCE_CODE_INDEX_H

#include "offline/base/address_bits.h"
#include "offline/binary/instruction.h"
#include "offline/binary/layout.h"

typedef enum {
    NAMED_ACCESS,  /* `size` bytes there are read or written */
    NAMED_ADDRESS, /* it is taken; without PIE it may be a plain number */
    NAMED_HANDLER  /* a type or a routine that the unwinder uses if this call throws */
} NamedKind;

typedef struct {
    uint64_t site, address;
    uint16_t size;
    uint8_t kind; /* a NamedKind */
    uint8_t use;  /* see address_use.h: an AddressUse plus one, once that is known */
} NamedAddress;

typedef struct {
    uint64_t site, target; /* `target` is 0 unless it is direct */
    uint8_t length, flow;
} ControlTransfer;

/* Owns its arrays, which are sorted by site. */
typedef struct {
    AddressBits starts; /* of instructions */
    VEC(NamedAddress) named;
    VEC(ControlTransfer) transfers; /* branches, jumps and calls */
} CodeIndex;

void code_index_build(CodeIndex *index, const Layout *layout);
void code_index_free(CodeIndex *index);

static inline bool code_index_starts_instruction(const CodeIndex *index, uint64_t address)
{
    return address_bits_first_absent(&index->starts, (Range){address, address + 1}) > address;
}

#endif
