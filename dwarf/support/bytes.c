#include "dwarf/support/bytes.h"

#include <string.h>

Bytes di_bytes_from(Bytes bytes, uint64_t offset)
{
    di_take_bytes(&bytes, offset);
    return bytes;
}

Bytes di_take_bytes(Bytes *bytes, uint64_t size)
{
    if (!bytes->data || size > bytes->size) {
        *bytes = (Bytes){.overrun = true};
        return *bytes;
    }
    Bytes front = {.data = bytes->data, .size = size};
    bytes->data += size;
    bytes->size -= size;
    return front;
}

uint64_t di_take_unsigned(Bytes *bytes, unsigned size)
{
    Bytes field = di_take_bytes(bytes, size);
    uint64_t value = 0;
    for (size_t i = field.size; i-- > 0;)
        value = value << 8 | field.data[i];
    return value;
}

static uint64_t take_leb(Bytes *bytes, bool is_signed)
{
    uint64_t value = 0, byte;
    unsigned shift = 0;
    do {
        byte = di_take_unsigned(bytes, 1);
        if (shift < 64) {
            value |= (byte & 0x7f) << shift;
            shift += 7;
        }
    } while (byte & 0x80);
    if (is_signed && shift < 64 && (byte & 0x40))
        value |= UINT64_MAX << shift;
    return value;
}

uint64_t di_take_uleb(Bytes *bytes)
{
    return take_leb(bytes, false);
}

int64_t di_take_sleb(Bytes *bytes)
{
    return (int64_t)take_leb(bytes, true);
}

const char *di_take_string(Bytes *bytes)
{
    size_t length = bytes->size ? strnlen((const char *)bytes->data, bytes->size) : 0;
    return (const char *)di_take_bytes(bytes, length + 1).data;
}
