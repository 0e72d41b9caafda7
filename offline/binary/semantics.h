/* An instruction as a function from inputs to outputs, for comparing code by its values.
 *
 * effect.h may approximate. This may not: two instructions with the same action, opcode and input
 * values give the same outputs, and touch nothing else. What cannot be said so is ACTION_UNKNOWN.
 */
#ifndef OFFLINE_BINARY_SEMANTICS_H
#define OFFLINE_BINARY_SEMANTICS_H

#include "offline/binary/effect.h"

/* A location is a register, or one of the flags that follow them. */
enum {
    FLAG_CARRY = REGISTER_FLAGS,
    FLAG_OVERFLOW,
    FLAG_ZERO,
    FLAG_SIGN, /* with whatever else depends on the result alone */
    LOCATION_LIMIT,
    MAX_TERMINALS = 6
};

/* A set of them. */
typedef uint64_t Locations;

static inline Locations location_bit(int location)
{
    return location < 0 ? 0 : 1ULL << location;
}

/* The calling convention. The stack pointer and the floating-point stack are in none of these. */
extern const Locations preserved_locations, scratch_locations, argument_locations, result_locations;

/* In bytes. */
unsigned location_size(int location);

typedef enum {
    ACTION_UNKNOWN,
    ACTION_NONE, /* padding and transfers. An indirect one has its target as an input */
    ACTION_COPY, /* fills up with zeros */
    ACTION_EXTEND,
    ACTION_ADD,
    ACTION_SUBTRACT, /* a comparison is this without an output */
    ACTION_MULTIPLY,
    ACTION_AND,
    ACTION_OR,
    ACTION_XOR,
    ACTION_SET,    /* 1 if the condition holds */
    ACTION_CHOOSE, /* the second input if it does, and otherwise the first */
    ACTION_PUSH,
    ACTION_POP,
    ACTION_LEAVE,
    ACTION_OTHER /* whatever `opcode` stands for */
} Action;

typedef enum {
    TERMINAL_REGISTER,
    TERMINAL_MEMORY,
    TERMINAL_ADDRESS, /* of the memory operand */
    TERMINAL_CONSTANT
} TerminalKind;

/* An input or an output. */
typedef struct {
    uint8_t kind, size;
    int8_t reg;
    bool is_second_byte;
    bool keeps_rest; /* a write leaves the rest of the register, and does not clear it */
} Terminal;

/* What a condition says of a and b, if the flags are those of a - b. */
typedef enum {
    CONDITION_OTHER,
    CONDITION_EQUAL,
    CONDITION_BELOW, /* this and the next are unsigned */
    CONDITION_NOT_ABOVE,
    CONDITION_LESS,
    CONDITION_NOT_GREATER,
    CONDITION_NEGATIVE
} Condition;

typedef struct {
    uint64_t address, target;
    uint64_t opcode; /* for a condition, the same as for its opposite */
    int64_t constant, displacement;
    Locations flags_read, flags_written;
    Field displacement_field, constant_field; /* of width 0 if that is a plain number */
    Terminal inputs[MAX_TERMINALS], outputs[MAX_TERMINALS];
    uint8_t input_count, output_count;
    uint8_t length, flow, action, condition;
    bool is_negated;

    int8_t base, index;
    uint8_t scale;
    bool is_thread_relative, roams_thread_block, needs_alignment;

    bool may_signal;         /* it divides, or depends on the floating-point environment */
    bool is_barrier;         /* it is atomic, or reads and writes memory through its registers */
    bool may_keep_registers; /* a call that may follow a convention of its own */
} Semantics;

void semantics_decode(const Image *image, uint64_t address, Semantics *semantics);

/* By how many bytes it lowers the stack pointer. False if that is not a known number. */
bool semantics_stack_growth(const Semantics *semantics, int64_t *growth);

#endif
