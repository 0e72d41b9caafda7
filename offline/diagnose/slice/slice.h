/* slice/ finds the code that led to a failure; start here.
 *
 *     1  a = f();          2
 *     2  b = g();          not in the slice
 *     3  c = a + 1;        1
 *     4  assert(c == 5);   0: the symptom
 *
 * The search goes back breadth-first, and gives each line its distance from the failure. A
 * dependence within one line costs nothing. It goes over single executions as far as the test has a
 * history, and then over instructions, with all their executions joined.
 *
 *   steps.h        a history as executions of instructions, in frames
 *   causes.h       what one execution depends on; skips.h, the branches that skipped a definition
 *   dependences.h  what any execution of an instruction depends on
 *   path.h         the way from one line to the failure, in source terms; with values.h and
 *                  conditions.h
 */
#ifndef OFFLINE_DIAGNOSE_SLICE_SLICE_H
#define OFFLINE_DIAGNOSE_SLICE_SLICE_H

#include "offline/diagnose/slice/causes.h"

/* A cause that the search has reached. */
typedef struct {
    Dependence cause;
    uint32_t effect; /* the node that it was reached from; NO_ID at the failure */
} SliceNode;

typedef struct {
    uint32_t node; /* the nearest to the failure; NO_ID outside the slice */
    uint32_t distance;
} SliceLine;

typedef enum {
    SLICE_EXACT,
    SLICE_OUTRUNS_HISTORY, /* it goes on over joined executions where the history ends */
    SLICE_JOINED,          /* there is no history */
    SLICE_PRECISION_LIMIT
} SlicePrecision;

/* It borrows the failing run, and owns the rest. */
typedef struct {
    const FailingRun *failing;
    Steps steps;
    VEC(SliceNode) nodes;
    SliceLine *lines; /* by LineId */
    size_t line_count;
    SlicePrecision precision;
} Slice;

/* Starts from the points, or from the run's symptoms for one that has no site. */
void slice_find(Slice *slice, const FailingRun *failing, const FailurePoints *points);
void slice_free(Slice *slice);

#endif
