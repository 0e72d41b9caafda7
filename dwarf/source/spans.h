/* A map from address ranges to things. Add ranges, seal it once, then look addresses up.
 * Where ranges overlap the one added last wins, so adding a tree parents first gives the
 * innermost node. It lives in an arena; a zeroed Spans is empty. */
#ifndef DWARF_SOURCE_SPANS_H
#define DWARF_SOURCE_SPANS_H

#include <stdint.h>

#include "dwarf/support/arena.h"

typedef struct {
    uint64_t low, high; /* `high` is exclusive */
    void *value;
} Span;

typedef ARRAY_OF(Span) Spans;

/* Returns false, adding nothing, if the range is empty or memory runs out. */
bool di_spans_add(Arena *arena, Spans *spans, uint64_t low, uint64_t high, void *value);

/* Leaves the items sorted and disjoint; or none, when memory runs out. */
void di_spans_seal(Arena *arena, Spans *spans);

/* The index of the first span that ends after `address`, or the count if there is none. */
size_t di_spans_position(const Spans *spans, uint64_t address);

/* The value at `address`, or NULL. */
void *di_spans_find(const Spans *spans, uint64_t address);

#endif
