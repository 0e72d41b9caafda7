/* A binary with its aliases worked out, ready for either solver. It owns all its parts. */
#ifndef OFFLINE_DATAFLOW_ANALYSIS_H
#define OFFLINE_DATAFLOW_ANALYSIS_H

#include "offline/dataflow/pointsto/aliasing.h"
#include "offline/dataflow/solvers/demand.h"

typedef struct {
    Program program;
    PointsTo points_to;
    Alocs alocs;
    Aliasing aliasing;
    Demand backward, forward;
    Map in_context; /* {touch, other touch}, or {touch, NO_ID} once those are known */
    Ids *reaching;  /* by access */
    Bits *is_solved;
    Bits *needs_context;   /* touches */
    uint64_t demand_limit; /* in steps of `backward` */
} Analysis;

/* It must not move afterwards. Free it either way. */
bool analysis_open(Analysis *analysis, const LiftOptions *options, Error *error);
void analysis_free(Analysis *analysis);

/* Answers for all reads at once, with the exhaustive solver. */
void analysis_solve_all(Analysis *analysis);

/* The accesses that may define what a read gets, sorted. Found on demand, until that has cost
 * enough to make solving for all reads the better bet. */
const Ids *analysis_reaching(Analysis *analysis, AccessId read);

/* How many functions in the scope are optimised. */
size_t analysis_count_optimised(const Analysis *analysis);

/* What that means for the results, as a sentence. The caller frees it. */
char *optimised_note(size_t count);

#endif
