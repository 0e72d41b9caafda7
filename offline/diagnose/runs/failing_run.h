/* A failing test's recording, with what the searches for its cause all start from. */
#ifndef OFFLINE_DIAGNOSE_RUNS_FAILING_RUN_H
#define OFFLINE_DIAGNOSE_RUNS_FAILING_RUN_H

#include "offline/diagnose/runs/control_cache.h"
#include "offline/diagnose/runs/symptoms.h"
#include "offline/store/outline.h"

/* It borrows the first three, and owns the rest. */
typedef struct {
    SiteTable *site_table;
    ControlCache *control;
    Run *run;
    Symptoms symptoms;
    size_t site_count;   /* all that the run knows of lie below it */
    Lists pairs_by_use;  /* by site: indices of the inspection's pairs */
    SiteId *definitions; /* by that index; 0 if it has none */
} FailingRun;

void failing_run_open(FailingRun *failing, SiteTable *site_table, ControlCache *control, Run *run);
void failing_run_close(FailingRun *failing);

static inline const Site *failing_site(const FailingRun *failing, SiteId site)
{
    return &failing->site_table->sites.items[site];
}

static inline const Pair *failing_pair(const FailingRun *failing, uint32_t index)
{
    return &failing->run->inspection.pairs.items[index];
}

static inline RecordedProcess *failing_process(const FailingRun *failing, size_t index)
{
    return &failing->run->inspection.recording.processes.items[index];
}

/* NULL for code without unwind information. */
const BasicBlock *failing_block_of(const FailingRun *failing, SiteId site);

/* Appends the branches that decide whether a site runs, as far as they have sites. */
void failing_list_controllers(const FailingRun *failing, SiteId id, Ids *branches);

/* 0 for a place that the recording's code and pairs do not have. */
SiteId failing_site_at(const FailingRun *failing, RtsLocation location);
SiteId failing_known_site(const FailingRun *failing, const Build *build, uint64_t address);

/* NULL outside the project. */
Build *failing_build_at(const FailingRun *failing, RtsLocation location);

/* Where a failure showed in a process. */
typedef struct {
    RecordedProcess *process;
    SiteId site;       /* 0 if no more is known than the run's symptoms */
    bool is_last_only; /* its earlier executions were no failures */
} FailurePoint;

typedef VEC(FailurePoint) FailurePoints;

#endif
