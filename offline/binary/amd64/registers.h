/* The registers and the calling convention of x86-64, as numbers for ../effect.h. */
#ifndef OFFLINE_BINARY_AMD64_REGISTERS_H
#define OFFLINE_BINARY_AMD64_REGISTERS_H

/* Registers have their DWARF numbers, but for the flags. The x87 stack counts as one. */
enum {
    REGISTER_FRAME = 6,
    REGISTER_STACK = 7,
    REGISTER_STATIC_CHAIN = 10,
    REGISTER_FLOAT_STACK = 33,
    REGISTER_FLAGS = 34,
    REGISTER_LIMIT,
    LANE_LIMIT = 50,
    WORD_BYTES = 8
};

enum {
    INTEGER_PORTS = 6,
    REGISTER_PORTS = 14, /* the floating-point ones follow the integer ones */
    RESULT_PORTS = 5,
    FLOATING_RESULT_PORT = 2
};

#endif
