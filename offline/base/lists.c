#include "offline/base/lists.h"

Lists lists_make(Listings *listings, size_t key_count)
{
    Lists lists = {allocate(key_count + 2, sizeof(uint32_t)),
                   allocate(listings->count, sizeof(uint32_t))};
    /* Counted two places on, so that filling moves each start to where it belongs. */
    VEC_EACH (listing, *listings)
        lists.starts[listing->key + 2]++;
    for (size_t key = 2; key < key_count + 2; key++)
        lists.starts[key] += lists.starts[key - 1];
    VEC_EACH (listing, *listings)
        lists.items[lists.starts[listing->key + 1]++] = listing->item;
    free(listings->items);
    *listings = (Listings){0};
    return lists;
}

void lists_free(Lists *lists)
{
    free(lists->starts);
    free(lists->items);
    *lists = (Lists){0};
}

uint32_t lists_last_below(const Lists *lists, uint32_t key, uint32_t limit)
{
    Ids list = {lists->items + lists->starts[key], lists_count(lists, key), 0};
    size_t below = ids_position(&list, limit);
    return below ? list.items[below - 1] : NO_ID;
}

bool ids_include(const Ids *ids, uint32_t id)
{
    VEC_EACH (each, *ids)
        if (*each == id)
            return true;
    return false;
}

int compare_ids(const void *left, const void *right)
{
    return compare_numbers(*(const uint32_t *)left, *(const uint32_t *)right);
}

void ids_normalise(Ids *ids)
{
    VEC_SORT(*ids, compare_ids);
    size_t kept = 0;
    VEC_EACH (id, *ids)
        if (kept == 0 || ids->items[kept - 1] != *id)
            ids->items[kept++] = *id;
    ids->count = kept;
}

size_t ids_position(const Ids *ids, uint32_t id)
{
    size_t low = 0, high = ids->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (ids->items[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint32_t *ids_ranks(const Ids *order)
{
    uint32_t *ranks = allocate(order->count, sizeof *ranks);
    for (uint32_t i = 0; i < order->count; i++)
        ranks[order->items[i]] = i;
    return ranks;
}
