/* Two builds, and the points that the differences between them affect (Binkley).
 *
 *     older             newer
 *     x = 1;            x = 1;
 *     x = 2;
 *     y = x + 1;        y = x + 1;       directly affected: x comes from another definition
 *     print(y);         print(y);        affected: it is in the forward slice of that
 *
 * A node is directly affected if it has no partner, or depends on other nodes than its partner
 * does. Each build is sliced forwards from its own such nodes. A point counts as affected if it is
 * in either slice, so what a deleted statement used to affect counts too.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_COMPARISON_H
#define OFFLINE_DIAGNOSE_IMPACT_COMPARISON_H

#include "offline/dataflow/analysis.h"
#include "offline/dataflow/sdg/slice.h"
#include "offline/diagnose/impact/matching.h"

typedef struct {
    Analysis analysis;
    Sdg sdg;
    GraphSlice affected;
    Reach *reaches;    /* by node, in either slice */
    Bits *is_changed;  /* nodes that are directly affected */
    Bits *is_rerouted; /* those of them that run under another condition than before */
} Version;

/* It owns all but the binaries and the lines, and must not move. */
typedef struct {
    Version versions[SIDES];
    Partners partners[SIDES];
} Comparison;

/* Both at once; they must not share their lines. Free them either way. */
bool analyses_open(Analysis *older, Analysis *newer, const LiftOptions options[SIDES],
                   Error *error);

/* Recorded targets of indirect calls are not used: one build would have more than the other.
 * Free it either way. */
bool comparison_make(Comparison *comparison, const Origin origins[SIDES], SourceLines *older_lines,
                     SourceLines *newer_lines, Error *error);
void comparison_free(Comparison *comparison);

static inline const Program *program_on(const Comparison *comparison, Side side)
{
    return &comparison->versions[side].analysis.program;
}

/* How a node is affected: by the first pass strongly, and by the second weakly. */
static inline Reach comparison_reach(const Comparison *comparison, Side side, NodeId node)
{
    return comparison->versions[side].reaches[node];
}

/* The same for one argument of a call. */
Reach comparison_reach_argument(const Comparison *comparison, Side side, NodeId call, int port);

/* Whether a node does something of the source's, and does not just keep the frame or jump. */
bool node_is_statement(const Program *program, NodeId node);

#endif
