/* Bounded little-endian reading. Each read consumes the front of a Bytes. Reading past the end
 * yields zero and sets `overrun`, so a parser can check once per record. */
#ifndef DWARF_SUPPORT_BYTES_H
#define DWARF_SUPPORT_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *data; /* borrowed */
    size_t size;
    bool overrun;
} Bytes;

Bytes di_bytes_from(Bytes bytes, uint64_t offset);
Bytes di_take_bytes(Bytes *bytes, uint64_t size);
uint64_t di_take_unsigned(Bytes *bytes, unsigned size);
uint64_t di_take_uleb(Bytes *bytes);
int64_t di_take_sleb(Bytes *bytes);

/* Returns NULL if no terminator is left. */
const char *di_take_string(Bytes *bytes);

#endif
