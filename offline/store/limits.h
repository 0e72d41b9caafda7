/* What is refused in a store, which may come from anywhere. docs/limits.md lists the same. */
#ifndef OFFLINE_STORE_LIMITS_H
#define OFFLINE_STORE_LIMITS_H

#define MAX_BINARY_BYTES (4ULL << 30)

enum {
    MAX_STORE_FILE_BYTES = 256 << 20, /* any but a binary */
    MAX_SECTION_BYTES = 256 << 20,
    /* All sections of one test may inflate to this much, and RTS_MAX_INFLATION times their packed
     * size. */
    FREE_INFLATED_BYTES = 16 << 20,
    MAX_PROCESSES = 1 << 16,
    MAX_BLOCK_BYTES = 1024,
    MAX_MODULES = 1 << 12,
    MAX_MODULE_NUMBER = 1 << 16
};

#endif
