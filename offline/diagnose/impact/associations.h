/* The def-use associations that a change affects, after Gupta, Harrold and Soffa.
 *
 * The forward slice is their ForwardWalk, and the demand-driven solver their BackwardWalk.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_ASSOCIATIONS_H
#define OFFLINE_DIAGNOSE_IMPACT_ASSOCIATIONS_H

#include "offline/dataflow/chains/table.h"
#include "offline/diagnose/impact/comparison.h"

/* Adds to `affected`, which has FACT_IMPACT and the newer build's lines, and to `deleted`, which
 * has the older one's. Both are settled. */
void find_associations(Comparison *comparison, ChainTable *affected, ChainTable *deleted);

#endif
