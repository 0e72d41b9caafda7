/* The tests of a store as evidence, and the build that they are evidence about.
 *
 * That is the build of the latest failure. A binary that no failing test ran is taken from the disk
 * if the failing ones are still there, and otherwise from its latest recording.
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_TEST_RUNS_H
#define OFFLINE_DIAGNOSE_RUNS_TEST_RUNS_H

#include "offline/diagnose/runs/mapping.h"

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
    bool has_pairs;
    bool is_carried_over; /* from another build */
} TestRun;

/* Owns all but the store and the site table. The site table must not outlive it. */
typedef struct {
    const Store *store;
    SiteTable *site_table;
    VEC(TestRun) all; /* the failing ones first, and the latest first among each kind */
    Binaries binaries;
    Mapping mapping;
    Map target_of_path;
    bool prefers_disk;   /* set it to take every binary from the disk, failure or not */
    bool keeps_recorded; /* set it to take those that test_runs_aim leaves from their recordings */
    bool has_disk_moved_on, has_opened_passing;
    size_t failing_builds; /* the site table's first builds, which failing tests ran */
    Map numbering_of_build;
} TestRuns;

/* Free them either way. */
bool test_runs_list(TestRuns *test_runs, const Store *store, SiteTable *site_table, Error *error);
void test_runs_free(TestRuns *test_runs);

/* Chooses the version of the binary that recordings have at `real_path`. */
void test_runs_aim(TestRuns *test_runs, const char *real_path, const Origin *origin);

/* Open them first in their order. False, with its standing changed, if the test run must be left
 * out. Close the run either way. */
bool test_run_open(TestRuns *test_runs, TestRun *test_run, Run *run);
void run_close(Run *run);

size_t test_runs_count(const TestRuns *test_runs, RunStatus status);

#endif
