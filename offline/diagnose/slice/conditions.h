/* Whether a branch's way means that its condition in the source was true.
 *
 * The code does not say, since a compiler may invert any test. But in unoptimised code the
 * statement that a condition guards is the one that follows it in the source, and a loop goes back
 * if it holds. A part of a condition is judged by the way that it shares with the next part:
 *
 *     if (a || b)       a: jne 2     shares line 2 with b, for which that way is "true"
 *         then();       b: je  3     falls to line 2, which comes first
 */
#ifndef OFFLINE_DIAGNOSE_SLICE_CONDITIONS_H
#define OFFLINE_DIAGNOSE_SLICE_CONDITIONS_H

#include "offline/diagnose/runs/failing_run.h"

typedef enum {
    TRUTH_UNKNOWN, /* in optimised code, in a switch, or with both ways on one line */
    TRUTH_FALSE,
    TRUTH_TRUE
} Truth;

Truth condition_truth(const FailingRun *failing, SiteId branch, SiteId to);

#endif
