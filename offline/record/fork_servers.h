/* Fork servers: started recorders that fork the tests that differ only in their arguments, so that
 * Valgrind starts and translates once for them all. Each serves one test at a time, through a
 * launcher that stands in for the test's process. Whatever a server cannot take is recorded by
 * itself.
 */
#ifndef OFFLINE_RECORD_FORK_SERVERS_H
#define OFFLINE_RECORD_FORK_SERVERS_H

#include <signal.h>

#include "offline/base/jobs.h"
#include "offline/base/map.h"
#include "offline/record/plan.h"
#include "offline/record/recorder.h"

typedef struct {
    const Plan *plan;
    const Recorder *recorder;
    size_t limit;
    VEC(struct Server) all; /* the least recently used first */
    Map tests_left;         /* by what the tests have in common */
    sigset_t signal_mask;
} ForkServers;

/* Call before jobs_run. Borrows the plan and the recorder. */
void fork_servers_init(ForkServers *servers, const Plan *plan, const Recorder *recorder,
                       size_t parallel);

/* Ends them all, and waits for that. */
void fork_servers_free(ForkServers *servers);

/* `job` would record its test after recorder_wrap. If it pays, this makes the job go through a
 * server, whose socket stays open across exec until the next call of fork_servers_seal. */
void fork_servers_offer(ForkServers *servers, Job *job);

/* Call before each job is set up, since only the one that it was offered to may get a socket. */
void fork_servers_seal(ForkServers *servers);

/* The job with this id has finished. */
void fork_servers_release(ForkServers *servers, size_t id);

#endif
