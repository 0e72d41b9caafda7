/* What one step depends on: the steps that wrote what it reads, the one that decided that it would
 * run, and branches that skipped a later write.
 *
 * A history has no events for registers. The def-use pairs name the instructions that ever wrote a
 * register for this use, and the latest execution of any of those is the one.
 */
#ifndef OFFLINE_DIAGNOSE_SLICE_CAUSES_H
#define OFFLINE_DIAGNOSE_SLICE_CAUSES_H

#include "offline/diagnose/slice/skips.h"

/* It borrows the first two, and owns the rest. */
typedef struct {
    const Steps *steps;
    const Dependences *dependences;
    Skips skips;
    const BasicBlock **controlled; /* by time: the block whose controller was last found */
    uint8_t *times_asked;          /* by site */
    uint64_t walked;
} CauseFinder;

void cause_finder_init(CauseFinder *finder, const Steps *steps, const Dependences *dependences);
void cause_finder_free(CauseFinder *finder);

/* Fills an empty list. One that lies before the history has no step. A controller that an earlier
 * call has given for the same execution of a block is left out. */
void causes_find(CauseFinder *finder, StepId step, DependenceList *causes);

#endif
