/* What the blocks of a native recording say about its edges.
 *
 *     A: if (n < 0)         ran        A -> B           A -> C
 *     B:     n = 0;         A, C       not taken        taken: A has no other way out
 *     C: use(n);            A, B, C    taken: B has     unsure
 *                                      no other way in
 *
 * A proof starts from a block that was seen, and holds only if no other way is even assumed.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_PROVEN_EDGES_H
#define OFFLINE_DIAGNOSE_COVERAGE_PROVEN_EDGES_H

#include "offline/diagnose/coverage/observation.h"

/* Sets `edges_taken` and `edges_possible` for the ways out of blocks, from `ran` and `seen`. */
void proven_edges_find(Observation *observation);

#endif
