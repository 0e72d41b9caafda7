/* The def-use associations that a change affects, after Gupta, Harrold and Soffa.
 *
 * The forward slice is their ForwardWalk, and the demand-driven solver their BackwardWalk.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_ASSOCIATIONS_H
#define OFFLINE_DIAGNOSE_IMPACT_ASSOCIATIONS_H

#include "offline/dataflow/chains/table.h"
#include "offline/diagnose/impact/comparison.h"

typedef enum {
    CAUSE_NEW,
    CAUSE_PATH,  /* an affected condition decides whether it runs */
    CAUSE_VALUE, /* its definition may give another value */
    CAUSE_LIMIT
} Cause;

extern const char *const cause_names[CAUSE_LIMIT];

/* The mark of an affected chain holds its cause and its distance from the edit. */
enum {
    DISTANCE_BITS = 24
};

static inline Cause cause_of(const ChainEntry *entry)
{
    return entry->mark >> DISTANCE_BITS;
}

static inline uint32_t distance_of(const ChainEntry *entry)
{
    return entry->mark & ((1U << DISTANCE_BITS) - 1);
}

/* Adds to `affected`, which has the new build's lines, and to `deleted`, which has the old one's.
 * Both are settled. */
void find_associations(Comparison *comparison, ChainTable *affected, ChainTable *deleted);

#endif
