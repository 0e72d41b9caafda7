/* Ball's family of algorithms. This is the entry to algorithms/.
 *
 * Each decides, for a lockstep walk that has ended, whether the test may leave the intersection
 * graph for `reject`, and each selects a subset of the one before. `full` is the walk itself: it
 * selects if the walk came to a reject. algorithm.c has the two coarser ones; valid.h and paths.h
 * rule out rejects that only a path which the test cannot have taken leads to. They all work on
 * activation.h's view of one function.
 */
#ifndef OFFLINE_SELECT_ALGORITHMS_ALGORITHM_H
#define OFFLINE_SELECT_ALGORITHMS_ALGORITHM_H

#include "offline/select/diff/lockstep.h"

typedef enum {
    ALGORITHM_RH,
    ALGORITHM_PARTIAL,
    ALGORITHM_FULL,
    ALGORITHM_VALID,
    ALGORITHM_PATH, /* the same as valid for a recording without paths */
    ALGORITHM_LIMIT
} Algorithm;

extern const char *const algorithm_names[ALGORITHM_LIMIT];

/* Reports the rejects that the test may really reach. */
void algorithm_judge(Lockstep *lockstep, Algorithm algorithm);

/* Reports what the two coarse algorithms select beyond that. */
void algorithm_judge_coarsely(Lockstep *lockstep, Algorithm algorithm);

#endif
