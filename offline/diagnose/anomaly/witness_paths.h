/* Finds a shortest path to each occurrence that a forward search can come to, and leaves out those
 * that only impossible paths lead to, as far as facts.h can tell. */
#ifndef OFFLINE_DIAGNOSE_ANOMALY_WITNESS_PATHS_H
#define OFFLINE_DIAGNOSE_ANOMALY_WITNESS_PATHS_H

#include "offline/dataflow/solvers/demand.h"
#include "offline/diagnose/anomaly/facts.h"

typedef struct {
    OccurrenceId occurrence; /* NO_ID for the end of the a-loc's life */
    Ids nodes; /* the branches and their targets, the calls and the returns on the way */
} WitnessPath;

typedef VEC(WitnessPath) WitnessPaths;

/* What searches have learnt. Zeroed, it is ready. */
typedef struct {
    RelevantSlots relevant;
    Map known_results;
    VEC(Interval) results; /* an empty one is of a callee that cannot be passed */
} PathCache;

void path_cache_free(PathCache *cache);

/* `demand` gives the search. It starts after `start`, or if that is NO_ID where the a-loc's owner
 * is entered. The caller frees the result. */
WitnessPaths witness_paths_find(Demand *demand, PathCache *cache, AlocId aloc, OccurrenceId start);
void witness_paths_free(WitnessPaths *paths);

#endif
