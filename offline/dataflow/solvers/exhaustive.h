/* The exhaustive solver for reaching definitions: Gen and Kill vectors, after Taha.
 *
 * Each definition is a *fact*, with a bit in a vector. What some paths do to the facts is a pair of
 * vectors, those generated and those preserved, and such pairs compose. With the facts a and b:
 *
 *     void f(int c) { if (c) g = 0; }     a is `g = 0`    f generates {a} and preserves {a, b}
 *     int main(void) { g = 1; f(x); }     b is `g = 1`    {b} reaches the call, so {a, b} follow it
 *
 * It first finds that pair from each function's entry to each of its blocks, callees first and to a
 * fixed point. Then it passes what reaches each call down to the callees' entries. What reaches a
 * block follows from the two. Facts are independent, so it takes them a batch at a time and memory
 * stays small.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_EXHAUSTIVE_H
#define OFFLINE_DATAFLOW_SOLVERS_EXHAUSTIVE_H

#include "offline/dataflow/solvers/demand.h"

typedef struct Exhaustive Exhaustive;

/* It borrows both. `open` is NULL if all calls are; with others, it is the reference against which
 * tests/bench/solvers.c checks the demand-driven solver. */
Exhaustive *exhaustive_new(const Alocs *alocs, const OpenCalls *open);
void exhaustive_free(Exhaustive *solver);

/* Before the first batch: asks only for the pairs of two `wanted` occurrences. It borrows that. */
void exhaustive_keep_to(Exhaustive *solver, const Bits *wanted);

/* The blocks that one sweep for each batch goes through. A whole solution takes several sweeps. */
uint64_t exhaustive_steps(const Alocs *alocs, const Bits *wanted);

/* Moves to the next batch of the definitions, or the first. False if there is none. */
bool exhaustive_next_batch(Exhaustive *solver);

/* Solves the batch from nothing. */
void exhaustive_solve(Exhaustive *solver);

/* The same for some functions alone. No open call may join them to any other. */
void exhaustive_solve_in(Exhaustive *solver, const Ids *functions);

/* Goes on from the last solution, after calls in one function have been opened. Only that
 * benchmark uses it; it is here because it needs the solver's state. */
void exhaustive_update(Exhaustive *solver, FunctionId caller);

typedef void PairVisitor(void *context, OccurrenceId definition, OccurrenceId use);

/* Drops pairs. Uses of an a-loc that are of one class must get the same answer from `admits`,
 * which is asked about only one of them. */
typedef struct {
    uint32_t (*class_of)(void *context, OccurrenceId use);
    bool (*admits)(void *context, OccurrenceId definition, OccurrenceId use);
} PairFilter;

/* Each definition of the batch, with each use that it reaches. `filter` may be NULL. */
void exhaustive_visit_pairs(const Exhaustive *solver, const PairFilter *filter, PairVisitor *visit,
                            void *context);

#endif
