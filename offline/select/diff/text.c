#include "offline/select/diff/text.h"

#include <string.h>

static Bytes unnamed_constant_bytes(const Layout *layout, uint64_t address)
{
    const Section *section = image_section_at(layout->image, address);
    if (!section || (section->flags & (SHF_WRITE | SHF_EXECINSTR)) ||
        section_is_metadata(section) || layout_object_at(layout, address))
        return (Bytes){0};
    const Symbol *next = layout_object_after(layout, address);
    Bytes bytes = image_bytes_at(layout->image, address);
    bytes.size =
        lesser(bytes.size, lesser(section->end, next ? next->start : UINT64_MAX) - address);
    return bytes;
}

/* In a stripped file this could as well be a table of small numbers. */
static size_t wide_text_size(Bytes bytes)
{
    enum {
        UNIT = 4,
        LAST_CHARACTER = 0x10FFFF
    };
    for (size_t size = UNIT; bytes.size >= UNIT; size += UNIT) {
        uint64_t character = di_take_unsigned(&bytes, UNIT);
        if (character == 0)
            return size > UNIT ? size : 0;
        if (character > LAST_CHARACTER || (character < 0x80 && !is_text_byte(character)))
            break;
    }
    return 0;
}

uint64_t text_end(const Layout *layout, uint64_t address)
{
    Bytes bytes = unnamed_constant_bytes(layout, address);
    size_t length = 0;
    while (length < bytes.size && is_text_byte(bytes.data[length]))
        length++;
    size_t wide =
        length <= 1 && layout->has_local_names && address % 4 == 0 ? wide_text_size(bytes) : 0;
    if (wide > 2 * sizeof(uint32_t))
        return address + wide;
    return length < bytes.size && bytes.data[length] == 0 ? address + length + 1 : 0;
}

static bool follows_text(const Layout *layout, uint64_t address)
{
    Bytes before = unnamed_constant_bytes(layout, address - 1);
    return before.size > 0 && is_text_byte(before.data[0]);
}

uint64_t text_terminator_end(const Layout *layout, uint64_t address)
{
    Bytes bytes = unnamed_constant_bytes(layout, address);
    const uint8_t *zero = bytes.size ? memchr(bytes.data, 0, bytes.size) : NULL;
    return zero ? address + (zero - bytes.data) + 1 : 0;
}

uint64_t text_start_before(const Layout *layout, uint64_t address)
{
    const Section *section = image_section_at(layout->image, address - 1);
    Bytes last = unnamed_constant_bytes(layout, address - 1);
    if (last.size == 0)
        return address;
    const Symbol *object = layout_object_before(layout, address - 1);
    uint64_t floor = greater(section->start, object ? object->end : 0);
    Bytes bytes = image_bytes_at(layout->image, floor);
    if (bytes.size < address - floor)
        return address;
    size_t end = address - floor - (last.data[0] == 0), start = end;
    while (start > 0 && is_text_byte(bytes.data[start - 1]))
        start--;
    return start < end && (start == 0 || bytes.data[start - 1] == 0) ? floor + start : address;
}

bool text_is_same(const Layout *older, const Layout *newer, AddressPair at)
{
    uint64_t old_end = text_end(older, at.older), new_end = text_end(newer, at.newer);
    if (!old_end || !new_end || old_end - at.older != new_end - at.newer)
        return false;
    /* Any terminator is an empty string, so judge it by the string that it ends. */
    if (old_end - at.older == 1)
        return follows_text(older, at.older) && follows_text(newer, at.newer) &&
               text_is_same(older, newer, (AddressPair){at.older - 1, at.newer - 1});
    return memcmp(image_bytes_at(older->image, at.older).data,
                  image_bytes_at(newer->image, at.newer).data, old_end - at.older) == 0;
}

bool text_starts_at(const Layout *layout, uint64_t address)
{
    return text_end(layout, address) > address + 1 && !follows_text(layout, address);
}
