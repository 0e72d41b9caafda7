#include "offline/binary/inference/distances.h"

uint64_t distance_target(const Image *image, uint64_t table, uint64_t offset, DistanceBase base)
{
    int32_t distance = 0;
    image_read(image, table + offset, &distance, sizeof distance);
    return distance ? table + (base == DISTANCES_FROM_ENTRY ? offset : 0) + distance : 0;
}

static bool starts_object_or_string(const DataBlocks *data, uint64_t address)
{
    const DataBlock *block = data_block_at(data, address);
    if (!block || block->name)
        return block && block->start == address;
    uint8_t around[2];
    return image_read(data->layout->image, address - 1, around, sizeof around) &&
           !is_text_byte(around[0]) && is_text_byte(around[1]);
}

bool distances_fill_block(const DataBlocks *data, const DataBlock *block, DistanceBase base)
{
    const Image *image = data->layout->image;
    if (data_block_is_table(block) || block->kind == BLOCK_CONSTANT ||
        block->start % sizeof(int32_t) != 0 || block->end - block->start < sizeof(int32_t) ||
        image_is_writable(image, block->start))
        return false;
    bool has_any = false;
    for (uint64_t offset = 0; block->start + offset < block->used_end; offset += sizeof(int32_t)) {
        uint64_t target = distance_target(image, block->start, offset, base);

        if (target && !starts_object_or_string(data, target))
            return false;
        has_any |= target != 0;
    }
    return has_any;
}
