/* How one test ended. An Outcome owns its output, and borrows the rest. */
#ifndef OFFLINE_RECORD_OUTCOME_H
#define OFFLINE_RECORD_OUTCOME_H

#include "offline/base/jobs.h"
#include "offline/store/recording.h"
#include "offline/suite/suite.h"

typedef struct {
    const TestCase *test;
    Verdict verdict; /* passed, skipped, failed or timed out */
    const char *why; /* what failed it, if not the way that its process ended; or NULL */
    int wait_status;
    double seconds;
    char *output; /* the end of it, if the test failed; or NULL */
    bool fails_only_natively;
    const char *obstacle; /* why its new recording will never spare it, after "it"; or NULL */
    const char *warning;  /* or NULL */
} Outcome;

static inline bool outcome_has_failed(const Outcome *outcome)
{
    return outcome->verdict >= VERDICT_FAILED;
}

/* These are for the caller to free. */

/* "exit status 3", "timed out" or the like. */
char *outcome_failure(const Outcome *outcome);

/* The last few kilobytes of a job's output. NUL bytes become spaces. */
char *output_end(const JobResult *result);

/* The same, without what the test's runner says of its other tests. */
char *output_of_test(const TestCase *test, const JobResult *result);

#endif
