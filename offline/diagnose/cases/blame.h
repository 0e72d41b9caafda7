/* Which of the harness's calls led to a failure, each with a share from 0 to 1.
 *
 * The failing case is the round of a loop, or else the function, in which the failure was decided.
 * Its last call has all the blame, and earlier ones less and less. A call outside the case has
 * none, unless it left data that a blamed call must have got from elsewhere:
 *
 *     table = load();                0.8: lookup() read what only this wrote
 *     for (each row) {               0 for the other rounds
 *         key = normalise(row);      0.82
 *         if (!lookup(table, key))   1
 *             fail();
 */
#ifndef OFFLINE_DIAGNOSE_CASES_BLAME_H
#define OFFLINE_DIAGNOSE_CASES_BLAME_H

#include "offline/diagnose/cases/timeline.h"

typedef struct {
    uint32_t call;
    double share;
} Blame;

typedef VEC(Blame) Blames;

/* The position at which the case began whose failure was decided at `decision`. */
uint32_t blame_find_start(const Timeline *timeline, uint32_t decision);

/* For a case from `start` to `decision`, in which all from `suspected` on has the whole blame. The
 * caller frees `items`. */
Blames blame_calls(const Timeline *timeline, uint32_t start, uint32_t suspected, uint32_t decision);

#endif
