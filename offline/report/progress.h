/* Tells of tests as they end, on standard error: on one line of a terminal, or a line each in a
 * log.
 */
#ifndef OFFLINE_REPORT_PROGRESS_H
#define OFFLINE_REPORT_PROGRESS_H

#include "offline/record/outcome.h"
#include "offline/store/store.h"

typedef struct {
    size_t total, done, always_selected;
    size_t counts[VERDICT_LIMIT];
    bool has_open_line;
} Progress;

/* Whether standard error is a terminal that can. */
bool progress_can_rewrite_line(void);

/* For a run of `total` tests. */
void progress_init(Progress *progress, size_t total);

/* Says that `count` more are to run, because of files that the others have written. */
void progress_extend(Progress *progress, size_t count);

/* Also shows the end of a failing test's output. */
void progress_add(Progress *progress, const Outcome *outcome);

/* For a test that has been added, and whose recording turns out never to spare it. */
void progress_add_obstacle(Progress *progress, const TestCase *test, const char *obstacle);

/* Clears the progress line, so that something else can be printed. */
void progress_clear(Progress *progress);

/* The closing line of `record`. */
void progress_print_recorded(const Progress *progress, const Store *store);

/* Prints "ran 4 of 9 tests in 0.20 s, 3 passed, 1 failed; left out 5", without ending the line. */
void progress_print_ran(const Progress *progress, size_t left_out, double seconds);

bool progress_has_failures(const Progress *progress);

void progress_print_wait(Progress *progress, const TestCase *test);

#endif
