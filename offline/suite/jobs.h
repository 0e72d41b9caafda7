/* Runs commands side by side, each with a time limit. */
#ifndef OFFLINE_SUITE_JOBS_H
#define OFFLINE_SUITE_JOBS_H

#include <stdio.h>

#include "offline/base/error.h"
#include "offline/base/memory.h"

typedef struct {
    size_t index;
    int wait_status;
    bool timed_out;
    double seconds;
    FILE *output; /* both streams, rewound; NULL unless captured. Closed after the callback. */
} JobResult;

typedef struct {
    size_t count, parallel;
    double timeout_seconds; /* 0 for none */
    bool captures_output;   /* and gives the jobs no input */

    /* Fills an empty `command`, which the runner frees, and gives the folder to run it in. */
    const char *(*prepare)(void *context, size_t index, Texts *command);
    /* Returns false, with `error` set, to end all jobs. */
    bool (*finished)(void *context, const JobResult *result, Error *error);
    void *context;
} Jobs;

/* An interrupt kills the running jobs and is an error. */
bool jobs_run(const Jobs *jobs, Error *error);

#endif
