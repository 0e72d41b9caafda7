/* The du-paths of the affected chains, for Gupta's all-du-paths criterion.
 *
 * A test that was recorded on the old build counts for the paths of a chain only if that chain has
 * as many of them as before.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_AFFECTED_PATHS_H
#define OFFLINE_DIAGNOSE_IMPACT_AFFECTED_PATHS_H

#include "offline/diagnose/coverage/du_paths.h"
#include "offline/diagnose/impact/comparison.h"

/* Zeroed, it is empty. */
typedef struct {
    Requirements requirements[SIDES]; /* of all the comparisons */
    DuPaths paths[SIDES];             /* of the one that is open */
    Map by_chain;                     /* the new build's: each chain's list, plus one */
    VEC(Ids) lists;                   /* of requirements */
    size_t listed;                    /* how many requirements are in those */
} AffectedPaths;

/* Between these two, give it each test with affected_paths_cover(). `affected` has the
 * comparison's chains. */
void affected_paths_open(AffectedPaths *paths, const Comparison *comparison, ChainTable *affected);
void affected_paths_close(AffectedPaths *paths, const Comparison *comparison, ChainTable *affected);

static inline void affected_paths_cover(AffectedPaths *paths, Side side, Observation *observation)
{
    du_paths_cover(&paths->paths[side], &paths->requirements[side], observation);
}

/* The total is 0 for a chain whose paths are not told apart. */
Tally affected_paths_of(const AffectedPaths *paths, LineId use, const ChainEntry *entry);
void affected_paths_free(AffectedPaths *paths);

#endif
