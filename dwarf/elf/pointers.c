#include "dwarf/elf/pointers.h"

#include <dwarf.h>

Cursor cursor_at(const Image *image, uint64_t address)
{
    Bytes bytes = image_bytes_at(image, address);
    return (Cursor){bytes, address + bytes.size};
}

uint64_t cursor_address(const Cursor *cursor)
{
    return cursor->end_address - cursor->bytes.size;
}

unsigned pointer_bytes(unsigned encoding)
{
    switch (encoding & 7) {
    case DW_EH_PE_udata2:
        return 2;
    case DW_EH_PE_udata4:
        return 4;
    case DW_EH_PE_absptr:
    case DW_EH_PE_udata8:
        return 8;
    default:
        return 0;
    }
}

uint64_t cursor_take_pointer(Cursor *cursor, unsigned encoding)
{
    uint64_t place = cursor_address(cursor), value;
    unsigned size = pointer_bytes(encoding), base = encoding & 0x70;
    bool is_signed = encoding & 8;
    if (size == 0) {
        value = is_signed ? (uint64_t)di_take_sleb(&cursor->bytes) : di_take_uleb(&cursor->bytes);
    } else {
        value = di_take_unsigned(&cursor->bytes, size);
        uint64_t sign = is_signed ? 1ULL << (8 * size - 1) : 0;
        value = (value ^ sign) - sign;
    }
    if (base != 0 && base != DW_EH_PE_pcrel)
        cursor->bytes.overrun = true;
    return value && base == DW_EH_PE_pcrel ? place + value : value;
}
