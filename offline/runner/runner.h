/* Runs a plan, natively or under the recorder.
 *
 * A test that fails under the recorder runs once more natively, so that Valgrind's own differences
 * fail no build. If it then passes, its recording is marked as native only.
 */
#ifndef OFFLINE_RUNNER_RUNNER_H
#define OFFLINE_RUNNER_RUNNER_H

#include "offline/runner/outcome.h"
#include "offline/runner/plan.h"
#include "offline/runner/recorder.h"

typedef struct {
    size_t parallel;
    double timeout_seconds;   /* replaces each test's own; 0 for none */
    bool keeps_terminal;      /* the one test gets our input and output, and never runs twice */
    const Recorder *recorder; /* an open one, for the stale tests; NULL runs all natively */

    /* Hears of each test as it ends. The outcome lasts for the call. */
    void (*ended)(void *context, const Outcome *outcome);
    void *context;
} RunOptions;

/* Fails on an interrupt, or if a test leaves no recording. */
bool run_plan(const Plan *plan, const RunOptions *options, Error *error);

#endif
