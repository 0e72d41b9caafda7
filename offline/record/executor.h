/* offline/record runs a suite's tests, with or without a recorder. Start here.
 *
 *   plan.h           which tests are to run, and which of them are to be recorded
 *   queue.h          which may start now, given dependencies, locks and processors
 *   attempts.h       how often one test runs, in which way, and which verdict counts
 *   recorder.h       the command line that records a test; fork_servers.h makes that quicker
 *   case_servers.h   starts one program once for the native runs of many cases
 *   common_blocks.h  traces once the code that all cases of a program run
 *   rerecording.h    the extra runs under Valgrind that follow a failure
 *   shared_files.h   which tests cannot have such a run
 *   altered_runs.h   runs on altered code, for experiments
 *   judge.h          a finished process's verdict, by the rules of the test's own runner
 *   outcome.h        what the caller hears of each test
 */
#ifndef OFFLINE_RECORD_EXECUTOR_H
#define OFFLINE_RECORD_EXECUTOR_H

#include "offline/record/outcome.h"
#include "offline/record/plan.h"
#include "offline/record/recorder.h"
#include "offline/store/timings.h"

/* Borrows all that it points to. */
typedef struct {
    const Store *store;
    Timings *native_runs; /* as read from the store; the run brings both up to date */
    size_t parallel;
    double timeout_seconds;   /* replaces each test's own; 0 for none */
    bool keeps_terminal;      /* the one test gets our input and output, and never runs twice */
    const Recorder *recorder; /* an open one, for the stale tests; NULL runs all natively */

    /* By now_seconds; 0 for none. With one, a stale test runs only under the recorder, and with no
     * other time limit. It is not started after that time, and stopped at it. */
    double deadline;

    /* Hears of each test as it ends. The outcome lasts for the call. */
    void (*ended)(void *context, const Outcome *outcome);
    /* Hears, after all have ended, of each whose recording is still incomplete. May be NULL. */
    void (*obstructed)(void *context, const TestCase *test, const char *obstacle);
    /* Hears of a test that must wait, since another command is running it. May be NULL. */
    void (*waits)(void *context, const TestCase *test);
    void *context;
} RunOptions;

/* Fails on an interrupt, or if a test leaves no recording. */
bool run_plan(const Plan *plan, const RunOptions *options, Error *error);

#endif
