/* A hash table from numbers to things already worked out. It lives in an arena; a zeroed Memo is
 * empty. */
#ifndef DWARF_SOURCE_MEMO_H
#define DWARF_SOURCE_MEMO_H

#include <stdint.h>

#include "dwarf/support/arena.h"

typedef struct {
    struct MemoSlot *slots;
    size_t count, capacity;
} Memo;

/* Returns NULL if `key` is absent. */
void *di_memo_get(const Memo *memo, uint64_t key);

/* `value` must not be NULL. Returns false when memory runs out. */
bool di_memo_put(Arena *arena, Memo *memo, uint64_t key, void *value);

#endif
