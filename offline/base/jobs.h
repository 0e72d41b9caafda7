/* Runs commands side by side, each with a time limit. */
#ifndef OFFLINE_BASE_JOBS_H
#define OFFLINE_BASE_JOBS_H

#include <signal.h>
#include <stdio.h>

#include "offline/base/error.h"
#include "offline/base/memory.h"

typedef enum {
    CAPTURE_NOTHING,
    CAPTURE_TOGETHER, /* this and the next also give the job no input */
    CAPTURE_APART
} Capture;

typedef struct Job {
    size_t id;
    Texts command, environment; /* jobs_run frees both; NAME=VALUE sets and NAME unsets */
    const char *folder;
    char *input; /* the path of its standard input if it is captured; or NULL. jobs_run frees it */
    double timeout_seconds; /* 0 for none */
    Capture capture;
    /* It writes into pipes, and lasts until all its processes have closed them. Otherwise it writes
     * into files, and ends with its first process. */
    bool awaits_output;
    /* May change the whole environment that the job is about to get; or NULL. */
    void (*adjust_environment)(Texts *entries);
    /* For a captured job, another way to start it; or NULL. It gives a child of ours, in a group of
     * its own, that has these three standard streams. If it gives -1, the command is run. */
    pid_t (*start)(const struct Job *job, const int *streams);
    void *starter; /* for that */
} Job;

typedef struct {
    size_t id;
    int wait_status;
    int start_error; /* an errno value if the program could not be started, or 0 */
    bool timed_out;
    double seconds;
    long waits;            /* how often its processes slept or were stopped */
    FILE *output, *errors; /* rewound; NULL unless captured. Closed after the callback. */
} JobResult;

typedef struct {
    /* Fills a zeroed job, or is false if none may start until another has finished. */
    bool (*next)(void *context, Job *job);
    /* Returns false, with `error` set, to end all jobs. */
    bool (*finished)(void *context, const JobResult *result, Error *error);
    void *context;
} Jobs;

/* Ends when none runs and none starts. An interrupt kills the running jobs and is an error. */
bool jobs_run(const Jobs *jobs, Error *error);

/* Gives this process the job's environment and folder, for an exec. False if the folder is gone. */
bool job_enter(const Job *job);

/* For a child that is to become a server: gives it a process group, that signal mask, and /dev/null
 * as its streams. Returns a copy of `socket` that stays open across exec. */
int job_detach(const sigset_t *mask, int socket);

double now_seconds(void);

#endif
