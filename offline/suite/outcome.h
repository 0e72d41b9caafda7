/* What running a test has in common, with the recorder and without. */
#ifndef OFFLINE_SUITE_OUTCOME_H
#define OFFLINE_SUITE_OUTCOME_H

#include "offline/store/recording.h"
#include "offline/suite/jobs.h"
#include "offline/suite/suite.h"

typedef struct {
    const TestCase *test;
    Verdict verdict; /* by how its process ended: passed, skipped, failed or timed out */
    int wait_status;
    double seconds;
    FILE *output;       /* NULL unless captured */
    bool is_incomplete; /* it was recorded, and one of its processes left no trace */
} Outcome;

typedef struct {
    size_t parallel;
    double timeout_seconds; /* 0 for none */
    bool captures_output;

    /* Hears of each test as it ends. The outcome lasts for the call. */
    void (*ended)(void *context, const Outcome *outcome);
    void *context;
} RunOptions;

Outcome outcome_of(const TestCase *test, const JobResult *result);

/* The last few kilobytes of its output, for the caller to free. NUL bytes become spaces. */
char *outcome_output_end(const Outcome *outcome);

#endif
