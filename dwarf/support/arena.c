#include "dwarf/support/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_BYTES = 64 * 1024,
    FIRST_CAPACITY = 2
};

typedef struct ArenaChunk {
    struct ArenaChunk *older;
    max_align_t payload[];
} ArenaChunk;

static void *add_chunk(Arena *arena, size_t bytes)
{
    ArenaChunk *chunk = calloc(1, sizeof *chunk + bytes);
    if (!chunk)
        return NULL;
    chunk->older = arena->chunks;
    arena->chunks = chunk;
    return chunk->payload;
}

void *di_alloc(Arena *arena, size_t count, size_t element_size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, element_size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;
    bytes = (bytes + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (bytes > CHUNK_BYTES / 4)
        return add_chunk(arena, bytes);
    if (!arena->next || bytes > arena->room) {
        arena->next = add_chunk(arena, CHUNK_BYTES);
        arena->room = CHUNK_BYTES;
        if (!arena->next)
            return NULL;
    }
    void *memory = arena->next;
    arena->next += bytes;
    arena->room -= bytes;
    return memory;
}

char *di_copy_string(Arena *arena, const char *text, size_t length)
{
    char *copy = di_alloc(arena, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

void *di_grow(Arena *arena, void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return items;
    size_t wanted = count ? 2 * count : FIRST_CAPACITY;
    void *larger = di_alloc(arena, wanted, item_size);
    if (!larger)
        return items;
    *capacity = wanted;
    return count ? memcpy(larger, items, count * item_size) : larger;
}

void di_arena_release(Arena *arena)
{
    while (arena->chunks) {
        ArenaChunk *older = arena->chunks->older;
        free(arena->chunks);
        arena->chunks = older;
    }
    *arena = (Arena){0};
}
