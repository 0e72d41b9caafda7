#include "offline/select/diff/counterparts.h"

#include "dwarf/support/extent.h"
#include "offline/base/hash.h"

static void blank(uint8_t *copy, Range stored, uint64_t start, uint64_t end)
{
    start = greater(start, stored.start);
    end = lesser(end, stored.end);
    if (start < end)
        memset(copy + (start - stored.start), UINT8_MAX, end - start);
}

static RtsHash hash_content(const DataBlocks *data, const DataBlock *block)
{
    const Image *image = data->layout->image;
    Bytes bytes = image_bytes_at(image, block->start);
    size_t size = lesser(bytes.size, block->used_end - block->start);
    Range stored = {block->start, block->start + size};
    uint8_t *copy = allocate(size, 1);
    if (size > 0)
        memcpy(copy, bytes.data, size);
    for (size_t i = extents_position(EXTENTS(image->relocations), stored.start);
         i < image->relocations.count && image->relocations.items[i].start < stored.end; i++)
        blank(copy, stored, image->relocations.items[i].start, image->relocations.items[i].end);
    for (size_t i = data_first_pointer(data, stored.start);
         i < data->pointers.count && data->pointers.items[i].slot < stored.end; i++)
        blank(copy, stored, data->pointers.items[i].slot,
              data->pointers.items[i].slot + sizeof(uint64_t));
    RtsHash hash = hash_bytes(copy, size);
    free(copy);
    return hash;
}

/* A name that only one build has may be a rename, so all such count as one. */
static RtsHash key_of(const DataBlocks *data, const DataBlock *block, const Layout *other)
{
    bool is_writable = image_is_writable(data->layout->image, block->start);
    RtsHash content = hash_content(data, block);
    const Symbol *object = block->name ? layout_object_at(data->layout, block->start) : NULL;
    uint64_t name = object ? layout_common_key(data->layout, object, other).low + 1 : 0;
    /* Without symbols, the zeros at the end may be variables. */
    uint64_t end = is_writable && !data->has_variable_names ? block->end : block->used_end;
    /* The unwinder's slots come and go with `catch` clauses, and look like any other pointer. */
    bool is_unwinders = is_writable && block->kind == BLOCK_CONSTANT;
    uint64_t key[] = {content.high, content.low, name, end - block->start,
                      is_writable + is_unwinders};
    return hash_bytes(key, sizeof key);
}

void counterparts_find(Counterparts *counterparts, const DataBlocks *older, const DataBlocks *newer)
{
    *counterparts =
        (Counterparts){older, newer, allocate(older->blocks.count, sizeof(DataBlock *))};
    /* By key, the first new block that is still free; by block, the next with its key. */
    Map first_free = {0}, exhausted = {0};
    size_t *next = allocate(newer->blocks.count, sizeof *next), none = newer->blocks.count;
    for (size_t i = newer->blocks.count; i-- > 0;) {
        RtsHash key = key_of(newer, &newer->blocks.items[i], older->layout);
        next[i] = lesser(map_get(&first_free, key.high, key.low) - 1, none);
        map_put(&first_free, key.high, key.low, i + 1);
    }
    RtsHash *keys = allocate(older->blocks.count, sizeof *keys);
    for (size_t i = 0; i < older->blocks.count; i++) {
        RtsHash key = keys[i] = key_of(older, &older->blocks.items[i], newer->layout);
        size_t found = map_get(&first_free, key.high, key.low) - 1;
        if (found >= none) {
            map_add(&exhausted, key.high, key.low);
            continue;
        }
        counterparts->by_block[i] = &newer->blocks.items[found];
        map_put(&first_free, key.high, key.low, next[found] + 1);
    }
    /* Any of the equal blocks may be the one that has changed. */
    for (size_t i = 0; i < older->blocks.count; i++)
        if (map_get(&exhausted, keys[i].high, keys[i].low))
            counterparts->by_block[i] = NULL;
    free(keys);
    free(next);
    map_free(&first_free);
    map_free(&exhausted);
}

void counterparts_free(Counterparts *counterparts)
{
    free(counterparts->by_block);
}
