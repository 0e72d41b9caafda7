/* What the recorder knows of x86-64's registers. */
#ifndef VGTOOL_AMD64_REGISTERS_H
#define VGTOOL_AMD64_REGISTERS_H

enum {
    GENERAL_REGISTER_COUNT = 16,
    REGISTER_COUNT = 33, /* general, vector, flags */
    FLOAT_STACK_DEPTH = 8,
    PRESERVED_REGISTER_COUNT = 6,
    RED_ZONE_BYTES = 128
};

/* The mode bits of MXCSR, and their default. */
enum {
    FLOAT_MODE_BITS = 0xFFC0,
    DEFAULT_FLOAT_MODE = 0x1F80
};

#endif
