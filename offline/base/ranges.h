/* A set of addresses. Add ranges in any order, then call ranges_normalise before any query. */
#ifndef OFFLINE_BASE_RANGES_H
#define OFFLINE_BASE_RANGES_H

#include <stdbool.h>
#include <stdint.h>

#include "dwarf/support/extent.h"
#include "offline/base/memory.h"

typedef struct {
    uint64_t start, end; /* `end` is exclusive */
} Range;
ASSERT_EXTENT(Range);

typedef VEC(Range) Ranges;

void ranges_add(Ranges *ranges, uint64_t start, uint64_t end);
void ranges_normalise(Ranges *ranges);

/* Adds a range to a set that is normalised, and keeps it so. */
void ranges_insert(Ranges *ranges, uint64_t start, uint64_t end);

/* Each changes the first set. Both must be normalised, and it stays so. */
void ranges_unite(Ranges *ranges, const Ranges *more);
void ranges_intersect(Ranges *ranges, const Ranges *others);

bool ranges_has(const Ranges *ranges, uint64_t address);
bool ranges_meet(const Ranges *ranges, uint64_t start, uint64_t end);

/* Steps through the parts of `window` that are in the set, or that are not: sets `part` to the
 * next one and moves the window's start past it. False when there are no more. */
bool ranges_next_inside(const Ranges *ranges, Range *window, Range *part);
bool ranges_next_outside(const Ranges *ranges, Range *window, Range *part);

static inline uint64_t lesser(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t greater(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

#endif
