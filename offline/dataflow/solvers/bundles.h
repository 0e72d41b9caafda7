/* Cells that one search can follow together: nothing kills them, and the same calls see them.
 *
 * `cells` has one cell for each bundle, and just what a Demand needs. Cells that can have no pairs
 * are left out. It owns its arrays, borrows those of the real cells, and must not move.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_BUNDLES_H
#define OFFLINE_DATAFLOW_SOLVERS_BUNDLES_H

#include "offline/dataflow/solvers/alocs.h"

typedef struct {
    Cells cells;
    Ids real_touches; /* by its own touches */
} Bundles;

void bundles_build(Bundles *bundles, const Cells *cells);
void bundles_free(Bundles *bundles);

#endif
