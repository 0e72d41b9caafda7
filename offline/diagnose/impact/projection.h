/* What a test ran of the new build, where its recording may be of the old one.
 *
 * A node with a partner counts as its partner does. Inserted code counts by what leads to it:
 *
 *         x = f();            the test ran this in the old build,
 *     +   log(x);             so it runs this too
 *     +   if (x < 0)
 *     +       return -1;      pending: no recording tells which way a new branch goes
 *         if (rare)           it never went on from here,
 *     +       warn();         so this is untested
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_PROJECTION_H
#define OFFLINE_DIAGNOSE_IMPACT_PROJECTION_H

#include "offline/diagnose/coverage/criteria.h"
#include "offline/diagnose/coverage/observation.h"
#include "offline/diagnose/impact/comparison.h"

/* From least to most. */
typedef enum {
    EXERCISE_NONE,
    EXERCISE_PENDING, /* a test may, once it is recorded on the new build */
    EXERCISE_UNSURE,  /* a test with a native recording may have */
    EXERCISE_TESTED,
    EXERCISE_LIMIT
} Exercise;

static inline Certainty exercise_certainty(Exercise exercise)
{
    return exercise == EXERCISE_TESTED   ? COVERED_YES
           : exercise == EXERCISE_UNSURE ? COVERED_MAYBE
                                         : COVERED_NO;
}

/* It borrows the comparison and the observation. */
typedef struct {
    const Comparison *comparison;
    const Observation *observation;
    Side side;
    Ids nodes;         /* of the new build: those that are more than EXERCISE_NONE */
    uint8_t *inserted; /* by node */
} Projection;

void projection_init(Projection *projection, const Comparison *comparison);
void projection_free(Projection *projection);

/* `observation` has a test loaded, in the build of that side. */
void projection_load(Projection *projection, Side side, const Observation *observation);

/* For the new build. */
Exercise projection_of_node(const Projection *projection, NodeId node);
Exercise projection_of_edge(const Projection *projection, uint32_t id);

#endif
