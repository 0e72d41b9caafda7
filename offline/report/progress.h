/* Tells of tests as they end, on standard error: on one line of a terminal, or a line each in a
 * log.
 */
#ifndef OFFLINE_REPORT_PROGRESS_H
#define OFFLINE_REPORT_PROGRESS_H

#include "offline/record/outcome.h"

/* Set `total`, and zero the rest. */
typedef struct {
    size_t total, done, always_selected;
    size_t counts[VERDICT_LIMIT];
    bool has_open_line;
} Progress;

/* Also shows the end of a failing test's output. */
void progress_add(Progress *progress, const Outcome *outcome);

/* For a test that has been added, and whose recording turns out never to spare it. */
void progress_add_obstacle(Progress *progress, const TestCase *test, const char *obstacle);

/* Clears the progress line, so that something else can be printed. */
void progress_clear(Progress *progress);

/* Prints ", 3 passed, 1 failed", without ending the line. */
void progress_print_counts(const Progress *progress);

bool progress_has_failures(const Progress *progress);

#endif
