/* Follows a verdict back through the harness, to the instructions that stand for "failed".
 *
 *     static int check(Row *row) {
 *         if (parse(row) != row->want)
 *             return 0;                    3. what the branch at 2 tested for
 *         return 1;
 *     }
 *         if (!check(row))
 *             failures++;                  2. what the status at 1 came from
 *     return failures != 0;                1. the exit status
 *
 * An origin is an increment, or a constant that is no initial value. Only what is tested against
 * zero counts as a verdict: `count++` is no origin of `count != 3`.
 */
#ifndef OFFLINE_DIAGNOSE_CASES_ORIGINS_H
#define OFFLINE_DIAGNOSE_CASES_ORIGINS_H

#include "offline/diagnose/cases/timeline.h"

typedef struct {
    Ids sites; /* the earliest origins that were found; the caller frees the items */
    /* The verdict sums up many checks with no origin for each, as `failures += !ok` does. */
    bool is_summed;
} Origins;

/* `site` set the process's exit status, or is the call of exit. */
Origins origins_of_status(const Timeline *timeline, SiteId site);

#endif
