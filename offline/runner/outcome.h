/* How one test ended. An Outcome borrows all that it points to. */
#ifndef OFFLINE_RUNNER_OUTCOME_H
#define OFFLINE_RUNNER_OUTCOME_H

#include "offline/base/jobs.h"
#include "offline/store/recording.h"
#include "offline/suite/suite.h"

typedef struct {
    const TestCase *test;
    Verdict verdict;      /* passed, skipped, failed or timed out */
    const char *why;      /* what failed it, if not the way that its process ended; or NULL */
    JobResult result;     /* zeroed if it did not run */
    bool is_native;       /* it ran without the recorder */
    const char *obstacle; /* why its new recording will never spare it, after "it"; or NULL */
} Outcome;

static inline bool outcome_has_failed(const Outcome *outcome)
{
    return outcome->verdict >= VERDICT_FAILED;
}

/* These are for the caller to free. */

/* "exit status 3", "timed out" or the like. */
char *outcome_failure(const Outcome *outcome);

/* The last few kilobytes of its output. NUL bytes become spaces. */
char *outcome_output_end(const Outcome *outcome);

#endif
