/* A-locs that one search can follow together: nothing kills them, and the same calls see them.
 *
 * `alocs` has one a-loc for each bundle, and just what a Demand needs. A-locs that can have no
 * pairs are left out. It owns its arrays, borrows those of the real a-locs, and must not move.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_BUNDLES_H
#define OFFLINE_DATAFLOW_SOLVERS_BUNDLES_H

#include "offline/dataflow/solvers/alocs.h"

typedef struct {
    Alocs alocs;
    Ids real_occurrences; /* by occurrence of `alocs`: the one that it stands for */
} Bundles;

void bundles_build(Bundles *bundles, const Alocs *alocs);
void bundles_free(Bundles *bundles);

#endif
