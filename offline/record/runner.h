/* Runs a plan, natively or under the recorder.
 *
 * A stale test is recorded, and also run natively where that could end otherwise; see
 * confirmation.h. The native verdict then counts, and the recording is marked if they differ.
 */
#ifndef OFFLINE_RECORD_RUNNER_H
#define OFFLINE_RECORD_RUNNER_H

#include "offline/record/outcome.h"
#include "offline/record/plan.h"
#include "offline/record/recorder.h"
#include "offline/store/timings.h"

typedef struct {
    const Store *store;
    Timings *native_runs; /* as read from the store; the run brings both up to date */
    size_t parallel;
    double timeout_seconds;   /* replaces each test's own; 0 for none */
    bool keeps_terminal;      /* the one test gets our input and output, and never runs twice */
    const Recorder *recorder; /* an open one, for the stale tests; NULL runs all natively */

    /* Hears of each test as it ends. The outcome lasts for the call. */
    void (*ended)(void *context, const Outcome *outcome);
    /* Hears, after all have ended, of each whose recording is still incomplete. */
    void (*obstructed)(void *context, const TestCase *test, const char *obstacle);
    void *context;
} RunOptions;

/* Fails on an interrupt, or if a test leaves no recording. */
bool run_plan(const Plan *plan, const RunOptions *options, Error *error);

#endif
