/* Two builds, and the points that the differences between them affect (Binkley).
 *
 *     older             newer
 *     x = 1;            x = 1;
 *     x = 2;
 *     y = x + 1;        y = x + 1;       directly affected: x comes from another definition
 *     print(y);         print(y);        affected: it is in the forward slice of that
 *
 * A node is directly affected if it has no partner, or depends on other nodes than its partner does
 * (dependence_diff.h). Each build is sliced forwards from its own such nodes. A point counts as
 * affected if it is in either slice, so what a deleted statement used to affect counts too.
 *
 * An edited statement is at distance 0, and so is what an edited condition directly controls.
 * Above, `y = x + 1` is at 1 and `print(y)` at 2.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_COMPARISON_H
#define OFFLINE_DIAGNOSE_IMPACT_COMPARISON_H

#include "offline/dataflow/analysis.h"
#include "offline/dataflow/sdg/slice.h"
#include "offline/diagnose/coverage/cleanup.h"
#include "offline/diagnose/impact/matching.h"

typedef struct {
    const Origin *origins; /* by side, as the next two are */
    SourceLines *lines[SIDES];
    const Ranges *parts; /* see LiftOptions; NULL for the whole builds */
    uint32_t depth;      /* the distance at which the slices end; 0 for none */
    bool sets_apart;     /* edits to clean-up, and outside the scope, affect nothing */
} ComparisonOptions;

typedef struct {
    /* What does not depend on the other build. */
    Ranges part;
    Analysis analysis;
    Sdg sdg;
    Cleanup cleanup;

    GraphSlice affected;
    Reach *reaches;      /* by node, in either slice */
    Bits *is_changed;    /* nodes that have no partner or other data, and `lost_readers` */
    Bits *is_rerouted;   /* those that run under another condition than before */
    Bits *is_redirected; /* those for which a branch is the cause of that */
} Version;

/* It owns all but the binaries and the lines, and must not move. */
typedef struct {
    Version versions[SIDES];
    Partners partners[SIDES];
    Ids lost_readers; /* see lost_definitions.h */
    uint32_t depth;
    bool sets_apart;
    size_t lifted_functions; /* in making it, over both builds */
} Comparison;

/* Both at once; they must not share their lines. One that is NULL is passed over. Free them either
 * way. */
bool analyses_open(Analysis *older, Analysis *newer, const LiftOptions options[SIDES],
                   Error *error);

/* The comparison must be zeroed, or retired. Recorded targets of indirect calls are not used: one
 * build would have more than the other. Free it either way. */
bool comparison_make(Comparison *comparison, const ComparisonOptions *options, Error *error);

/* Frees all but the analysis of the older build. comparison_make() uses that again if it is given
 * the same binary, lines and part, so they must live until then. */
void comparison_retire(Comparison *comparison);

/* Leaves it zeroed. */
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

/* Whether the options leave the node out. */
static inline bool comparison_ignores(const Comparison *comparison, Side side, NodeId node)
{
    return comparison->sets_apart && (!node_is_in_scope(program_on(comparison, side), node) ||
                                      cleanup_has_node(&comparison->versions[side].cleanup, node));
}

/* Whether a branch has been edited, or anything that it takes its condition from in its block. */
bool comparison_has_changed_condition(const Comparison *comparison, NodeId new_branch);

/* Whether a node does something of the source's, and does not just keep the frame or jump. */
bool node_is_statement(const Program *program, NodeId node);

#endif
