/* The def-use associations that a change affects, after Gupta, Harrold and Soffa.
 *
 * The forward slice is their ForwardWalk, and the demand-driven solver their BackwardWalk.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_ASSOCIATIONS_H
#define OFFLINE_DIAGNOSE_IMPACT_ASSOCIATIONS_H

#include "offline/diagnose/coverage/chain_criteria.h"
#include "offline/diagnose/impact/comparison.h"

/* A chain's distance is one more than that of its definition, unless its use is further still. For
 * a chain that only its use makes affected, it is one more than that of the use.
 *
 * Adds those within the comparison's depth to `affected`, which has FACT_IMPACT and the newer
 * build's lines, and to `deleted`, which has the older one's. Both are settled. `names` is for the
 * first, and may be NULL. */
void find_associations(Comparison *comparison, ChainTable *affected, ChainTable *deleted,
                       DefinedNames *names);

#endif
