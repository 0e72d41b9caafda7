/* cases/ finds the cases inside one failing test, and counts them as if they were tests.
 *
 *     for (each row)                    rows 1 to 40 passed
 *         if (parse(row) != row->want)  row 41 led to the failure
 *             failures++;               rows 42 to 90 passed
 *
 * Nothing tells it what a case is, or which one failed. cases_add() goes by these steps:
 *
 *   processes.h  which processes of a script failed; wrong_output.h, where in one of them
 *   timeline.h   a process's outline as calls from its harness into the code under test
 *   marks.h      where in that a failure showed; origins.h finds what set an exit status
 *   decision.h   the earlier point from which the failure was certain
 *   blame.h      how likely each call before that is to have led to it
 *   counts.h     adds up what the failing and the passing cases cover
 */
#ifndef OFFLINE_DIAGNOSE_CASES_CASES_H
#define OFFLINE_DIAGNOSE_CASES_CASES_H

#include "offline/diagnose/cases/counts.h"
#include "offline/diagnose/runs/failing_run.h"

/* A test that cannot be split counts as one failing case. Returns where the failures showed, those
 * of the most blamed process first; the caller frees `items`. */
FailurePoints cases_add(CaseCounts *counts, const FailingRun *failing);

#endif
