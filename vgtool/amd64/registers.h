/* The sizes that x86-64 gives to the recorder's arrays of registers. */
#ifndef VGTOOL_AMD64_REGISTERS_H
#define VGTOOL_AMD64_REGISTERS_H

enum {
    GENERAL_REGISTER_COUNT = 16,
    REGISTER_COUNT = 33, /* general, vector, flags */
    FLOAT_STACK_DEPTH = 8,
    PRESERVED_REGISTER_COUNT = 6,
    RED_ZONE_BYTES = 128
};

#endif
