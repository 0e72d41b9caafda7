/* The runs that it takes to give one test its verdict and its recording.
 *
 * A test that is not stale runs once, natively. So does one that goes to the tracer, unless tracing
 * has disturbed it: then an untraced run has the last word.
 *
 * One that goes to Valgrind is also run natively where that could end otherwise; see
 * confirmation.h. The native verdict then counts, and the recording is marked if the two differ.
 * For a test that makes a folder and uses long double:
 *
 *   1. under Valgrind    passes, but met a known difference
 *   2. natively          fails, since the folder exists; leftovers.h removes it
 *   3. natively          passes, and that is its verdict
 */
#ifndef OFFLINE_RECORD_ATTEMPTS_H
#define OFFLINE_RECORD_ATTEMPTS_H

#include "offline/record/executor.h"

/* Borrows the plan and the options, and owns its texts. Zeroed, it may only be freed. */
typedef struct {
    const TestCase *test;
    Outcome *final;       /* NULL while another run is needed */
    bool is_incomplete;   /* its recording was so at the end, but its processes may yet exit */
    bool has_native_time; /* which is in the options' `native_runs` */
    char *lost_verdict;   /* why the store could not take its native verdict; or NULL */

    /* Private. */
    const Suite *suite;
    const RunOptions *options;
    char *folder;       /* in the store */
    bool is_to_record;  /* and that has not been done */
    bool runs_natively; /* in the job that is next, or under way */
    bool is_traced;
    RecorderStart start;
    uint64_t earlier_run; /* which the new recording replaces; or 0 */
    int earlier_list;
    Outcome recorded, native; /* each has no test until that run has ended */
    bool has_started_afresh;
    VEC(size_t) setups; /* to run natively in its place before it runs again; the last goes first */
    char *warning, *obstacle;
} Attempts;

/* For the test with this index in the plan's suite. They must not move afterwards. */
void attempts_init(Attempts *attempts, const Plan *plan, size_t index, const RunOptions *options);
void attempts_free(Attempts *attempts);

/* Sets up the next run, and says whether a fork server may take it. */
bool attempts_fill_job(const Attempts *attempts, Job *job);

/* Takes that run's result, and sets `final` if it was the last. Fails if the test left no recording
 * or the store cannot be written. */
bool attempts_take_result(Attempts *attempts, const JobResult *result, Error *error);

/* After an interrupt: a test that we killed under the tracer has not failed. They may be zeroed. */
void attempts_abandon(const Attempts *attempts);

/* Whether the test's recording is incomplete now. */
bool attempts_left_incomplete(const Attempts *attempts);

#endif
