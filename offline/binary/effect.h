/* What an instruction reads, writes and computes, and how calls pass values. */
#ifndef OFFLINE_BINARY_EFFECT_H
#define OFFLINE_BINARY_EFFECT_H

#include "offline/binary/amd64/registers.h"
#include "offline/binary/instruction.h"

/* A set of register parts. A general register has two: its low byte, and the rest. */
typedef uint64_t Lanes;

Lanes register_lanes(int reg);
int register_of_lane(int lane);

typedef enum {
    OPERATION_OTHER,   /* its result is no pointer */
    OPERATION_COPY,    /* to = from */
    OPERATION_ADDRESS, /* to = the address of the memory operand */
    OPERATION_ADD,
    OPERATION_SUBTRACT,
    OPERATION_MASK,
    OPERATION_SHIFT,
    OPERATION_CHOOSE, /* any input may end up in any output */
    OPERATION_COMPARE,
    OPERATION_TEST,
    OPERATION_PUSH,
    OPERATION_POP,
    OPERATION_LEAVE,
    OPERATION_STRING, /* on a run of memory: it writes at register `to` and reads at `from` */
    OPERATION_SYSTEM  /* its effects are not known */
} Operation;

typedef enum {
    OPERAND_NONE,
    OPERAND_REGISTER,
    OPERAND_MEMORY,
    OPERAND_CONSTANT
} OperandKind;

typedef struct {
    uint8_t kind, size;
    int8_t reg;
} Operand;

/* How `to` compares with `from` in the comparison before, when a branch is taken or a byte is set.
 * Opposites differ in the lowest bit. */
typedef enum {
    RELATION_UNKNOWN,
    RELATION_EQUAL = 2,
    RELATION_UNEQUAL,
    RELATION_LESS,
    RELATION_AT_LEAST,
    RELATION_AT_MOST,
    RELATION_GREATER
} Relation;

typedef struct {
    uint64_t address;
    Lanes reads, writes;
    int64_t constant;     /* the operand of that kind, or the target of a direct transfer */
    int64_t displacement; /* an address, if there is no base */
    uint16_t size;        /* of the memory operand */
    uint8_t length, flow, operation, relation;
    Operand to, from;
    int8_t base, index;
    bool is_scaled, is_thread_relative, is_unsigned_relation;
    bool reads_memory, writes_memory; /* through the memory operand */
    bool is_word_fill;                /* a string operation that reads no memory */
} Effect;

/* `flow` is FLOW_INVALID if nothing decodes there. */
void effect_decode(const Image *image, uint64_t address, Effect *effect);

/* Does to `value` what a bitwise instruction with a constant does to its operand. A test counts as
 * an AND. False for other instructions. */
bool effect_apply(const Image *image, const Effect *effect, int64_t *value);

/* A port is where an argument or a result is passed: a register, or a word on the stack. */
extern const int8_t argument_registers[REGISTER_PORTS], result_registers[RESULT_PORTS];

/* -1 if it is none. */
int argument_port(int reg);
int result_port(int reg);

/* Those that a call need not preserve. */
Lanes scratch_lanes(void);

/* These overwrite whole instructions. `code` is where the first one starts. */
void code_skip(uint8_t *code, size_t length);
void code_push_anything(uint8_t *code, size_t length);
void code_clear_result(uint8_t *code, size_t length);
void code_always_branch(uint8_t *code, size_t length);

#endif
