/* Which tests are worth a run under Valgrind once some have failed.
 *
 * A passing test tells most if it ran nearly the same code as a failing one, since the fault is
 * then among the few things that differ: Renieris and Reiss's nearest neighbour. Their native
 * recordings say how near they are.
 */
#ifndef OFFLINE_RECORD_RERECORDING_CHOICE_H
#define OFFLINE_RECORD_RERECORDING_CHOICE_H

#include "offline/record/rerecording.h"

typedef struct {
    Rerecordings all; /* the failing ones first; the caller frees its items */
    size_t failing;   /* how many of those */
    size_t too_slow;  /* failing tests that would not end in time, and are not among them */
    size_t timed_out; /* likewise: under Valgrind they might never get to where they hang */
    /* A failing test that cannot run out of turn, and one that it shares a file with; or NULL. */
    const TestCase *sharer, *partner;
} RerecordingChoice;

/* `verdicts` are those of the run, by the suite's index, and VERDICT_LIMIT for a test that was left
 * out. A test that ran none of the project's binaries is of no use, and does not count. */
RerecordingChoice rerecordings_choose(const Store *store, const Suite *suite,
                                      const Verdict *verdicts, const Timings *native_runs,
                                      double seconds);

#endif
