/* A sequence of blocks, an outline's or a history's, indexed by their instructions. A position is
 * an index of that sequence. Blocks may overlap. */
#ifndef OFFLINE_DIAGNOSE_RUNS_BLOCK_RUNS_H
#define OFFLINE_DIAGNOSE_RUNS_BLOCK_RUNS_H

#include "offline/diagnose/runs/failing_run.h"

enum {
    MAX_BLOCK_SITES = 64 /* more than the recorder puts in one; any beyond are dropped */
};

typedef struct {
    Lists sites_of_block, blocks_of_site, positions_of_block;
} BlockRuns;

/* `positions` has each position in order, under its block's index, and is freed. */
BlockRuns block_runs_make(const FailingRun *failing, const RanBlock *blocks, size_t block_count,
                          Listings *positions);
void block_runs_free(BlockRuns *runs);

/* A block's instruction with that index, or its last; 0 if it has no such. */
SiteId block_runs_site(const BlockRuns *runs, uint32_t block, uint32_t index);
SiteId block_runs_last_site(const BlockRuns *runs, uint32_t block);

/* The latest position before `end` that holds the site, or NO_ID. */
uint32_t block_runs_latest(const BlockRuns *runs, SiteId site, uint32_t end);

size_t block_runs_times(const BlockRuns *runs, SiteId site);

#endif
