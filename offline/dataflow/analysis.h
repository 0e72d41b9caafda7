/* Static data-flow analysis of one binary: which writes can reach which reads. Start here.
 *
 * analysis_open runs the first three of these folders, each of which builds on those before it:
 *
 *     ir/        lifts the machine code to a Program                     program.h
 *     pointsto/  finds what each pointer may point to                    points_to.h
 *     solvers/   divides memory into a-locs, and follows definitions     demand.h
 *     sdg/       adds control dependence, for slicing                    sdg.h
 *     chains/    turns def-use pairs into chains of the source           chain.h
 *
 * The lifter itself links registers and private frame slots. analysis_reaching answers for all
 * other memory: it asks a solver, and then drops the pairs that types (solvers/aliasing.h), the
 * calling context (solvers/contexts.h) or a strong update (solvers/strong_update.h) rule out.
 *
 * An Analysis owns all its parts.
 */
#ifndef OFFLINE_DATAFLOW_ANALYSIS_H
#define OFFLINE_DATAFLOW_ANALYSIS_H

#include "offline/dataflow/solvers/aliasing.h"
#include "offline/dataflow/solvers/demand.h"

typedef struct {
    Program program;
    PointsTo points_to;
    Alocs alocs;
    Aliasing aliasing;
    Demand backward, forward;
    Ids *reaching;         /* by access */
    Bits *is_solved;       /* the accesses for which that is complete */
    Bits *wanted;          /* the occurrences that can be an end of a chain */
    Bits *needs_context;   /* occurrences; see contexts.h */
    Bits *has_context;     /* those of them whose pairs are in `in_context` */
    Map in_context;        /* a set of {occurrence, another that it pairs with} */
    uint64_t demand_limit; /* in steps of `backward` */
} Analysis;

/* It must not move afterwards. Free it either way. */
bool analysis_open(Analysis *analysis, const LiftOptions *options, Error *error);
void analysis_free(Analysis *analysis);

/* Answers for all reads at once, with the exhaustive solver. */
void analysis_solve_all(Analysis *analysis);

/* The accesses that may define what a read gets, sorted, where both are in the scope. Found on
 * demand, until that has cost enough to make solving for all reads the better bet. */
const Ids *analysis_reaching(Analysis *analysis, AccessId read);

/* How many functions in the scope are optimised. */
size_t analysis_count_optimised(const Analysis *analysis);

#endif
