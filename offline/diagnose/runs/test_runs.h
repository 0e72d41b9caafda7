/* Recordings as evidence in source terms, for `localize`, `coverage` and `impact`.
 *
 * Start here: test_runs_list() lists a store's tests, and test_run_open() loads one. Tests may have
 * run different builds, so each binary has one target version, which all evidence is about.
 *
 *   inspection.h  one recording with its coverage, def-use pairs and binaries
 *   site_table.h  numbers for the targets' instructions and lines, which all tests share
 *   mapping.h     carries a recording of another build over to the target, where that is safe
 *   variables.h   names the variable that a def-use pair went through
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_TEST_RUNS_H
#define OFFLINE_DIAGNOSE_RUNS_TEST_RUNS_H

#include "offline/diagnose/runs/mapping.h"
#include "offline/suite/suite.h"

typedef enum {
    RUN_STATUS_FAILED,
    RUN_STATUS_PASSED,
    /* The rest are left out. */
    RUN_STATUS_OTHER_BUILD,
    RUN_STATUS_NO_VERDICT,
    RUN_STATUS_NO_TRACE,
    RUN_STATUS_DAMAGED,
    RUN_STATUS_LIMIT
} RunStatus;

typedef struct {
    char *name, *folder;
    uint64_t date_ns;
    RunStatus status;
    bool has_pairs, is_native;
    bool is_carried_over; /* from another build */
} TestRun;

static inline bool test_run_counts(const TestRun *test_run)
{
    return test_run->status == RUN_STATUS_FAILED || test_run->status == RUN_STATUS_PASSED;
}

/* Which version of a binary is the target, unless test_runs_aim() has chosen one. */
typedef enum {
    /* That of the latest failure. A binary that no failing test ran is taken from the disk if the
     * failing ones are still there, and otherwise from its latest recording. */
    TARGET_FAILING,
    TARGET_ON_DISK,
    TARGET_RECORDED
} TargetChoice;

/* Owns all but the store and the site table. The site table must not outlive it. */
typedef struct {
    const Store *store;
    SiteTable *site_table;
    VEC(TestRun) all; /* the failing ones first, and the latest first among each kind */
    Binaries binaries;
    Mapping mapping;
    Map target_of_path;
    TargetChoice choice;
    bool has_disk_moved_on, has_opened_passing;
    size_t failing_builds;  /* the site table's first builds, which failing tests ran */
    Map numbering_of_build; /* by target: 1 + whether its line numbers fit the failing builds */
} TestRuns;

/* Free them either way. */
bool test_runs_list(TestRuns *test_runs, const Store *store, SiteTable *site_table,
                    TargetChoice choice, Error *error);
void test_runs_free(TestRuns *test_runs);

/* Failing tests that have left the suite then count as obsolete. Call it before any is opened. */
void test_runs_drop_failures_outside(TestRuns *test_runs, const Suite *suite);

/* Chooses the version of the binary that recordings have at `real_path`. */
void test_runs_aim(TestRuns *test_runs, const char *real_path, const Origin *origin);

/* The first time, open them in their order. False, with its status changed, if the test run must be
 * left out. Close the run either way. */
bool test_run_open(TestRuns *test_runs, TestRun *test_run, Run *run);
void run_close(Run *run);

size_t test_runs_count(const TestRuns *test_runs, RunStatus status);

/* How many of those that count have a native recording. */
size_t test_runs_count_native(const TestRuns *test_runs);

#endif
