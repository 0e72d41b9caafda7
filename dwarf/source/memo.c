#include "dwarf/source/memo.h"

enum {
    FIRST_CAPACITY = 16
};

typedef struct MemoSlot {
    uint64_t key;
    void *value;
} MemoSlot;

static MemoSlot *slot_for(const Memo *memo, uint64_t key)
{
    size_t mask = memo->capacity - 1;
    size_t i = (key * UINT64_C(0x9e3779b97f4a7c15)) >> 32 & mask;
    while (memo->slots[i].value && memo->slots[i].key != key)
        i = (i + 1) & mask;
    return &memo->slots[i];
}

static bool enlarge(Arena *arena, Memo *memo)
{
    Memo larger = {.count = memo->count,
                   .capacity = memo->capacity ? 2 * memo->capacity : FIRST_CAPACITY};
    larger.slots = di_alloc(arena, larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < memo->capacity; i++)
        if (memo->slots[i].value)
            *slot_for(&larger, memo->slots[i].key) = memo->slots[i];
    *memo = larger;
    return true;
}

void *di_memo_get(const Memo *memo, uint64_t key)
{
    return memo->count ? slot_for(memo, key)->value : NULL;
}

bool di_memo_put(Arena *arena, Memo *memo, uint64_t key, void *value)
{
    if (2 * memo->count >= memo->capacity && !enlarge(arena, memo))
        return false;
    MemoSlot *slot = slot_for(memo, key);
    memo->count += !slot->value;
    *slot = (MemoSlot){key, value};
    return true;
}
