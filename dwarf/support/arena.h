/* support/ has what elf/ and source/ share: memory (here), bounded reading (bytes.h) and sorted
 * address ranges (extent.h). Each header stands alone.
 *
 * An Arena is memory that is released all at once. Zeroed, it is empty and ready. Every function
 * here returns NULL or false when memory runs out.
 */
#ifndef DWARF_SUPPORT_ARENA_H
#define DWARF_SUPPORT_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    struct ArenaChunk *chunks;
    char *next;
    size_t room;
} Arena;

/* Returns `count` zeroed elements. */
void *di_alloc(Arena *arena, size_t count, size_t element_size);
char *di_copy_string(Arena *arena, const char *text, size_t length);
void di_arena_release(Arena *arena);

/* A growing array. Pushing may move the items. */
#define ARRAY_OF(Item)                                                                             \
    struct {                                                                                       \
        Item *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Appends a value to an ARRAY_OF and tells whether it could. */
#define ARRAY_PUSH(arena, array, value)                                                            \
    (((array)->items = di_grow(arena, (array)->items, (array)->count, &(array)->capacity,          \
                               sizeof *(array)->items)),                                           \
     (array)->count < (array)->capacity ? ((array)->items[(array)->count++] = (value), true)       \
                                        : false)

/* Makes room for one more item. On failure it returns `items` and leaves `capacity` alone. */
void *di_grow(Arena *arena, void *items, size_t count, size_t *capacity, size_t item_size);

#endif
