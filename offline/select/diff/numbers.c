#include "offline/select/diff/numbers.h"

#include <string.h>

enum {
    CONTEXT_BYTES = 16
};

static bool have_same_shapes(const BuildPair *pair, const FunctionRange *before,
                             const FunctionRange *after)
{
    uint64_t size = before->end - before->start;
    if (!after || after->end - after->start != size)
        return false;
    for (uint64_t offset = 0; offset < size;) {
        Instruction one, other;
        instruction_decode(pair->older.image, before->start + offset, &one);
        instruction_decode(pair->newer.image, after->start + offset, &other);
        if (one.flow == FLOW_INVALID || one.length != other.length ||
            instruction_shape_hash(&one) != instruction_shape_hash(&other))
            return false;
        offset += one.length;
    }
    return true;
}

bool numbers_follow_function(const BuildPair *pair, AddressPair at)
{
    const Image *old_image = pair->older.image, *new_image = pair->newer.image;
    const FunctionRange *before = image_function_at(old_image, at.older);
    const FunctionRange *after = image_function_at(new_image, at.newer);
    if (!before || !after || at.older - before->start != at.newer - after->start)
        return false;
    bool keeps_rank = old_image->functions.count == new_image->functions.count &&
                      before - old_image->functions.items == after - new_image->functions.items;
    bool has_stayed = image_starts_function(new_image, before->start) &&
                      have_same_shapes(pair, before, image_function_at(new_image, before->start));
    return keeps_rank || (!has_stayed && have_same_shapes(pair, before, after));
}

bool numbers_data_has_stayed(const BuildPair *pair, uint64_t address)
{
    static const uint8_t zeros[2 * CONTEXT_BYTES];
    const Section *before = image_section_at(pair->older.image, address);
    const Section *after = image_section_at(pair->newer.image, address);
    if (!before || !after || strcmp(before->name, after->name) != 0)
        return false;
    uint64_t start = address - lesser(address - before->start, CONTEXT_BYTES);
    uint64_t size = lesser(before->end, address + CONTEXT_BYTES) - start;
    uint8_t old_bytes[sizeof zeros], new_bytes[sizeof zeros];
    if (!image_read(pair->older.image, start, old_bytes, size) ||
        !image_read(pair->newer.image, start, new_bytes, size) ||
        memcmp(old_bytes, new_bytes, size) != 0)
        return false;
    /* Zeros look the same wherever they have moved. */
    return memcmp(old_bytes, zeros, size) != 0 ||
           (before->start == after->start && before->end == after->end);
}
