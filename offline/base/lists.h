/* Lists of numbers, one for each key, made all at once. A zeroed Lists may only be freed. */
#ifndef OFFLINE_BASE_LISTS_H
#define OFFLINE_BASE_LISTS_H

#include <stdint.h>

#include "offline/base/memory.h"

#define NO_ID UINT32_MAX

typedef VEC(uint32_t) Ids;

/* The greater of two, either of which may be NO_ID for none. */
static inline uint32_t later_id(uint32_t a, uint32_t b)
{
    return a + 1 > b + 1 ? a : b;
}

/* Consecutive items of some array. */
typedef struct {
    uint32_t first, count;
} Span;

#define SPAN_EACH(id, span) for (uint32_t id = (span).first; id - (span).first < (span).count; id++)

/* Points `item` at each item of `vec` that `span` names. The array must not grow meanwhile. */
#define SPAN_ITEMS(item, vec, span)                                                                \
    for (__typeof__(*(vec).items) *item = (span).count ? (vec).items + (span).first : NULL;        \
         item && item < (vec).items + (span).first + (span).count; item++)

typedef struct {
    uint32_t key, item;
} Listing;

typedef VEC(Listing) Listings;

typedef struct {
    uint32_t *starts, *items;
} Lists;

/* Keys are below `key_count`, and each key's items keep their order. It frees `listings`. */
Lists lists_make(Listings *listings, size_t key_count);
void lists_free(Lists *lists);

static inline uint32_t lists_count(const Lists *lists, uint32_t key)
{
    return lists->starts[key + 1] - lists->starts[key];
}

#define LIST_EACH(item, lists, key)                                                                \
    for (const uint32_t *item = (lists).items + (lists).starts[key];                               \
         item < (lists).items + (lists).starts[(key) + 1]; item++)

/* In a key's sorted list: the last item that is less than `limit`, or NO_ID. */
uint32_t lists_last_below(const Lists *lists, uint32_t key, uint32_t limit);

bool ids_include(const Ids *ids, uint32_t id);

/* In sorted ids: the index of the first that is not less. */
size_t ids_position(const Ids *ids, uint32_t id);

/* For VEC_SORT. */
int compare_ids(const void *left, const void *right);

/* Sorts them, and drops the repeats. */
void ids_normalise(Ids *ids);

/* For an order of the numbers below its count: the index of each. The caller frees it. */
uint32_t *ids_ranks(const Ids *order);

#endif
