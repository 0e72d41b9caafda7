/* The exhaustive solver for reaching definitions: Gen and Kill vectors, after Taha.
 *
 * It first finds what each function generates and preserves, callees first and to a fixed point
 * within each component of the call graph. Then it passes what reaches each call down to the
 * callees. Definitions are independent, so it takes them a slice at a time and memory stays small.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_EXHAUSTIVE_H
#define OFFLINE_DATAFLOW_SOLVERS_EXHAUSTIVE_H

#include "offline/dataflow/solvers/demand.h"

typedef struct Exhaustive Exhaustive;

/* It borrows both. `open` is NULL if all calls are. */
Exhaustive *exhaustive_new(const Alocs *alocs, const OpenCalls *open);
void exhaustive_free(Exhaustive *solver);

/* The blocks that one sweep for each slice goes through. A whole solution takes several sweeps. */
uint64_t exhaustive_steps(const Alocs *alocs);

/* Moves to the next slice of the definitions, or the first. False if there is none. */
bool exhaustive_next_slice(Exhaustive *solver);

/* Solves the slice from nothing. */
void exhaustive_solve(Exhaustive *solver);

/* Goes on from the last solution, after calls in one function have been opened. */
void exhaustive_update(Exhaustive *solver, FunctionId caller);

typedef void PairVisitor(void *context, OccurrenceId definition, OccurrenceId use);

/* `admits` must judge alike the uses of an a-loc that are of one class, and is asked once for all.
 */
typedef struct {
    uint32_t (*class_of)(void *context, OccurrenceId use); /* NO_ID if it is like no other */
    bool (*admits)(void *context, OccurrenceId definition, OccurrenceId use);
} PairFilter;

/* Each definition of the slice, with each use that it reaches. `filter` may be NULL. */
void exhaustive_visit_pairs(const Exhaustive *solver, const PairFilter *filter, PairVisitor *visit,
                            void *context);

#endif
