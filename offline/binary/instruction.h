/* Machine instructions, as far as comparing and naming need them. With effect.h and semantics.h,
 * this is all that rts-offline knows of an instruction set; amd64/ implements them.
 */
#ifndef OFFLINE_BINARY_INSTRUCTION_H
#define OFFLINE_BINARY_INSTRUCTION_H

#include "dwarf/elf/image.h"

enum {
    MAX_INSTRUCTION_BYTES = 30 /* two may be taken as one */
};

typedef enum {
    FLOW_NEXT,
    FLOW_PADDING,
    FLOW_BRANCH,
    FLOW_JUMP,
    FLOW_CALL,
    FLOW_INDIRECT_JUMP,
    FLOW_INDIRECT_CALL,
    FLOW_RETURN,
    FLOW_MAY_STOP, /* a system call or a trap */
    FLOW_INVALID
} Flow;

typedef enum {
    FIELD_ACCESS,       /* `size` bytes at a fixed address */
    FIELD_ADDRESS,      /* an address that is taken */
    FIELD_NUMBER,       /* a constant in a fixed-address file, which may be an address */
    FIELD_THREAD_LOCAL, /* `size` bytes at a negative offset from the thread pointer */
} FieldKind;

/* Bytes of an instruction that may differ between builds while it means the same. */
typedef struct {
    FieldKind kind;
    uint8_t offset, width;
    uint16_t size;
    uint64_t value;
} Field;

/* What an instruction does with the stack frame, if its function keeps a frame pointer. */
typedef enum {
    FRAME_UNTOUCHED,
    FRAME_SLOT,    /* accesses `size` bytes at `offset` from the canonical frame address */
    FRAME_ADDRESS, /* takes that address, or indexes from it */
    FRAME_RESIZE,  /* moves the stack pointer by `offset` */
    FRAME_ROAMS    /* may reach any of it */
} FrameUse;

typedef struct {
    FrameUse use;
    int64_t offset;
    uint16_t size;
    uint8_t mode_at, offset_at, offset_width; /* where the instruction says so */
    bool is_read;                             /* of a slot; otherwise it is only written */
} FrameOperand;

typedef struct {
    uint64_t address;
    const uint8_t *bytes; /* the image's */
    uint8_t length;
    Flow flow;
    uint64_t target;         /* of a direct branch, jump or call */
    unsigned condition;      /* of a branch; opposite conditions differ in the lowest bit */
    bool roams_thread_block; /* may reach any thread-local variable */
    bool may_trap;           /* it divides, or reaches memory outside its frame */
    uint8_t field_count;
    Field fields[2];
    Field constant; /* its immediate operand, but for a FRAME_RESIZE; of width 0 if it has none */
    FrameOperand frame;
} Instruction;

void instruction_decode(const Image *image, uint64_t address, Instruction *instruction);

/* What can be told of an instruction several times faster than by decoding it. */
typedef struct {
    uint8_t length;        /* 0 if nothing decodes there */
    uint8_t opcode_length; /* of a direct transfer: the bytes before its distance */
    bool may_name_address; /* if not, it has no field that is one */
    uint64_t target;       /* of a direct transfer; otherwise 0 */
} Skimmed;

Skimmed instruction_skim(const Image *image, uint64_t address);

/* Whether two instructions are the same apart from their fields' values and their frame offsets.
 * Not for direct transfers. */
bool instruction_same_shape(const Instruction *a, const Instruction *b);

/* A hash that is the same for instructions of the same shape. */
uint64_t instruction_shape_hash(const Instruction *instruction);

/* Whether the function that holds `address` starts by setting up a frame pointer. */
bool instruction_has_frame_pointer(const Image *image, uint64_t address);

/* Whether linkers fill the gaps in code with this byte. */
bool instruction_is_filler(uint8_t byte);

/* If a linkage stub starts at `address`, the slot that it jumps through; otherwise 0. */
uint64_t instruction_stub_slot(const Image *image, uint64_t address);

enum {
    NO_REGISTER = -1
};

typedef struct {
    uint8_t length;
    bool has_memory; /* it reads or writes through an explicit operand, which is: */
    int base;        /* a DWARF register number, or NO_REGISTER */
    int64_t displacement;
    uint64_t size;
    bool is_floating;
    bool is_linkage;     /* it only builds or removes a stack frame */
    bool copies_memory;  /* all it does is load a value */
    int copied_register; /* the one that it only moves or stores, or NO_REGISTER */
} Operands;

bool instruction_operands(const Image *image, uint64_t address, Operands *operands);

/* In AT&T syntax. The caller frees it. */
char *instruction_text(const Image *image, uint64_t address);

const char *register_name(unsigned dwarf_number);
bool register_is_vector(unsigned dwarf_number);
bool register_holds_result(unsigned dwarf_number);

#endif
