/* The nodes that both builds have, but with other dependences. With the nodes that only one has,
 * they are Binkley's directly affected points.
 *
 *     older            newer
 *     y = 3 + x;       y = 3;          rewired: the store takes another temporary
 *                      z = 1;
 *     use(z);          use(z);         redefined: z comes from another definition
 *                      if (p)
 *     f();                 f();        rerouted, and redirected: a branch is the cause
 *                      may_throw();
 *     g();             g();            only rerouted
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_DEPENDENCE_DIFF_H
#define OFFLINE_DIAGNOSE_IMPACT_DEPENDENCE_DIFF_H

#include "offline/dataflow/sdg/sdg.h"
#include "offline/diagnose/impact/matching.h"

/* Nodes of the newer build, perhaps repeated. Zeroed, it is empty. */
typedef struct {
    Ids rewired; /* or the order of statements is the cause, so that they are part of the edit */
    Ids redefined, rerouted, redirected;
} DependenceDiff;

/* Adds those of a function of the newer build that has a partner. */
void dependence_diff_add(DependenceDiff *diff, const Sdg *const sdgs[SIDES],
                         const Partners partners[SIDES], FunctionId function);
void dependence_diff_free(DependenceDiff *diff);

#endif
