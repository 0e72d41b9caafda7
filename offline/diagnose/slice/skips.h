/* Branches that skipped a definition: Agrawal's potential dependences.
 *
 *     1  limit = 10;
 *     2  if (n > 100)        false, wrongly
 *     3      limit = n;      never ran, so no dependence leads to line 2
 *     4  use(limit);
 *
 * Line 2 ran between the definition and the use, and its other side writes what line 4 reads.
 * Without running that side, "what" is judged by the instruction: the same register or frame slot
 * in the same call, the same global, or a member at the same offset. A function that the other side
 * calls counts too, and so does a store through a parameter if the slot's address is taken.
 */
#ifndef OFFLINE_DIAGNOSE_SLICE_SKIPS_H
#define OFFLINE_DIAGNOSE_SLICE_SKIPS_H

#include "offline/diagnose/slice/dependences.h"
#include "offline/diagnose/slice/steps.h"

/* It borrows the steps, and owns the rest. */
typedef struct {
    const Steps *steps;
    VEC(struct Guard) guards;
    Map first_guard; /* by storage, plus one */
    Map known;       /* each guard once; slots whose address is taken; which blocks reach which */
} Skips;

void skips_init(Skips *skips, const Steps *steps);
void skips_free(Skips *skips);

/* `causes` has the step's data dependences, and gets those branches. */
void skips_find(Skips *skips, StepId step, DependenceList *causes);

#endif
