/* What the criteria ask of tests apart from chains: nodes, edges and du-paths.
 *
 * They are known by their source lines, so binaries and templates that share source share them.
 * Zeroed, the set is empty. It owns its arrays.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_REQUIREMENTS_H
#define OFFLINE_DIAGNOSE_COVERAGE_REQUIREMENTS_H

#include "offline/diagnose/coverage/apart.h"
#include "offline/diagnose/coverage/cleanup.h"
#include "offline/diagnose/coverage/criteria.h"
#include "offline/diagnose/coverage/observation.h"

typedef struct {
    Criterion criterion;
    LineId line, to;      /* `to` is where an edge leads; 0 for none, or the way into a function */
    uint32_t branch;      /* which of its line's */
    const char *variable; /* a du-path's, and its definition; otherwise NULL */
    LineId from;
    ApartKind apart; /* only a node can be */
    bool is_covered;
    bool is_possible;    /* a native recording does not rule out this node or edge */
    bool is_upper_bound; /* it counts as covered on less than proof */
} Requirement;

typedef struct {
    VEC(Requirement) all;
    Map known;
} Requirements;

/* The number of the one with that key and line, which is added if it is new. */
uint32_t requirements_add(Requirements *requirements, Requirement requirement, uint64_t key);
void requirements_free(Requirements *requirements);

/* One program's nodes and edges. Each array holds {the program's number, the requirement's}. */
typedef struct {
    Listings nodes, entries, edges;
} GraphRequirements;

void graph_requirements_list(GraphRequirements *graph, Requirements *requirements,
                             const Cleanup *cleanup);
void graph_requirements_cover(const GraphRequirements *graph, Requirements *requirements,
                              const Observation *observation);
void graph_requirements_free(GraphRequirements *graph);

#endif
