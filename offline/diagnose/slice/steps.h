/* One process's history as steps: single executions of instructions. Later steps have greater ids.
 */
#ifndef OFFLINE_DIAGNOSE_SLICE_STEPS_H
#define OFFLINE_DIAGNOSE_SLICE_STEPS_H

#include "offline/diagnose/runs/block_runs.h"
#include "offline/store/history.h"

/* A time of the history times MAX_BLOCK_SITES, plus an index in that block; NO_ID for none. */
typedef uint32_t StepId;

typedef struct {
    uint32_t block, frame;
    uint32_t previous; /* the time before in the same frame, or NO_ID */
    StepId thrower;    /* if control came here by longjmp or a throw: from where; else NO_ID */
} Moment;

/* One call of a function. */
typedef struct {
    uint32_t caller;      /* a frame, or NO_ID */
    StepId call;          /* NO_ID if that is not in the history */
    uint32_t first, last; /* times */
    uint16_t depth;
} CallFrame;

/* It borrows the failing run, and owns the rest. */
typedef struct {
    const FailingRun *failing;
    History history;
    BlockRuns runs;
    Moment *moments; /* by time */
    VEC(CallFrame) frames;
    Lists reads_by_time; /* indices of the history's reads, under the time of their use */
    bool lacks_start;    /* as the history does, or it began with a fork */
} Steps;

/* With no process, or one without a history, there are no steps. */
void steps_open(Steps *steps, const FailingRun *failing, RecordedProcess *process);
void steps_close(Steps *steps);

static inline uint32_t step_time(StepId step)
{
    return step / MAX_BLOCK_SITES;
}

static inline StepId first_step_at(uint32_t time)
{
    return time * MAX_BLOCK_SITES;
}

/* Above all their ids. */
static inline size_t steps_limit(const Steps *steps)
{
    return first_step_at(steps->history.visits.count);
}

static inline uint32_t step_frame(const Steps *steps, StepId step)
{
    return steps->moments[step_time(step)].frame;
}

static inline SiteId step_site(const Steps *steps, StepId step)
{
    return block_runs_site(&steps->runs, steps->moments[step_time(step)].block,
                           step % MAX_BLOCK_SITES);
}

/* NO_ID if the block has no sites. */
StepId steps_last_at(const Steps *steps, uint32_t time);

/* The latest execution of a site before `end`, which may be NO_ID; or NO_ID. */
StepId steps_latest(const Steps *steps, SiteId site, StepId end);

/* Where the branch that ends a time's block led; 0 if that is not known. */
SiteId steps_branch_target(const Steps *steps, uint32_t time);

#endif
