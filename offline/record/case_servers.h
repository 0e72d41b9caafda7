/* Case servers: test programs that have started once and wait at `main`, from where each native run
 * of a case is forked. That saves loading the program and registering all its cases each time.
 *
 * Running several cases in one process would be quicker still, but one could then pass only because
 * another came before it. A forked case has seen no other, and has its own output, status and time
 * limit. preload/fork_cases.c says when a program cannot serve; its cases then start as usual.
 */
#ifndef OFFLINE_RECORD_CASE_SERVERS_H
#define OFFLINE_RECORD_CASE_SERVERS_H

#include <signal.h>

#include "offline/base/jobs.h"
#include "offline/base/map.h"
#include "offline/record/plan.h"

typedef struct {
    char *library; /* NULL if nothing is to be forked */
    VEC(struct CaseServer *) all;
    Map by_kind; /* by what the cases have in common */
    size_t running;
    sigset_t signal_mask;
} CaseServers;

/* Call before jobs_run. With `records_stale`, the plan's stale tests do not run natively. */
void case_servers_init(CaseServers *servers, const Plan *plan, bool records_stale);

/* Ends them all, and waits for that. */
void case_servers_free(CaseServers *servers);

/* If it pays, this makes a server start the job's process. */
void case_servers_offer(CaseServers *servers, Job *job);

#endif
