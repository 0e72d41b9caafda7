/* One process's outline in source terms, split into the calls that its harness made.
 *
 * The harness is `main`, test code and frameworks. All else is work, and so is whatever work calls
 * back. A position is an index of the outline's entries.
 *
 *     position   0     1      2      3     4     5      6
 *     block      main  parse  token  main  main  print  main
 *     call       [ 0               ) [ 1              )
 */
#ifndef OFFLINE_DIAGNOSE_CASES_TIMELINE_H
#define OFFLINE_DIAGNOSE_CASES_TIMELINE_H

#include "offline/diagnose/runs/block_runs.h"

typedef enum {
    ROLE_ROOT,       /* main, and what runs it */
    ROLE_TEST,       /* test code, and the framework's code that it calls */
    ROLE_WORK,       /* with no test code above it */
    ROLE_TESTED_WORK /* below test code */
} Role;

typedef struct {
    uint32_t first; /* where the call before ended, so that the harness's part counts too */
    uint32_t work, end;
} Call;

/* It borrows the failing run, and owns the rest. */
typedef struct {
    const FailingRun *failing;
    Outline outline;
    BlockRuns runs;
    uint8_t *roles; /* by position */
    VEC(Call) calls;
    bool has_split_call; /* see timeline_split_long_call() */
} Timeline;

/* False if the process has no outline. Close it either way. */
bool timeline_open(Timeline *timeline, const FailingRun *failing, RecordedProcess *process);
void timeline_close(Timeline *timeline);

static inline const OutlineEntry *timeline_entry(const Timeline *timeline, uint32_t position)
{
    return &timeline->outline.entries.items[position];
}

static inline bool timeline_is_work(const Timeline *timeline, uint32_t position)
{
    return timeline->roles[position] >= ROLE_WORK;
}

/* The last instruction of the block at a position; 0 if it has no sites. */
static inline SiteId timeline_last_site(const Timeline *timeline, uint32_t position)
{
    return block_runs_last_site(&timeline->runs, timeline_entry(timeline, position)->block);
}

/* How many calls have begun their work before a position. */
uint32_t timeline_calls_before(const Timeline *timeline, uint32_t position);

/* If most of the run is the one call that holds `position`, as in an interpreter, makes a call of
 * each of its stretches. */
void timeline_split_long_call(Timeline *timeline, uint32_t position);

#endif
