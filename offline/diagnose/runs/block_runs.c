#include "offline/diagnose/runs/block_runs.h"

enum {
    /* No more blocks than this can run through one instruction, but for a damaged recording's. */
    MAX_BLOCKS_OF_SITE = 2 * MAX_BLOCK_SITES
};

BlockRuns block_runs_make(const FailingRun *failing, const RanBlock *blocks, size_t block_count,
                          Listings *positions)
{
    Listings sites = {0}, holders = {0};
    uint8_t *holder_counts = allocate(failing->site_count, 1);
    for (uint32_t block = 0; block < block_count; block++) {
        Build *build = failing_build_at(failing, blocks[block].start);
        uint64_t at = rts_location_offset(blocks[block].start), end = at + blocks[block].length;
        for (unsigned i = 0; build && at < end && i < MAX_BLOCK_SITES; i++) {
            SiteId site = failing_known_site(failing, build, at);
            at = build_next(build, at);
            if (!site || holder_counts[site] == MAX_BLOCKS_OF_SITE)
                continue;
            holder_counts[site]++;
            VEC_PUSH(sites, (Listing){block, site});
            VEC_PUSH(holders, (Listing){site, block});
        }
    }
    free(holder_counts);
    return (BlockRuns){lists_make(&sites, block_count), lists_make(&holders, failing->site_count),
                       lists_make(positions, block_count)};
}

void block_runs_free(BlockRuns *runs)
{
    lists_free(&runs->sites_of_block);
    lists_free(&runs->blocks_of_site);
    lists_free(&runs->positions_of_block);
}

SiteId block_runs_site(const BlockRuns *runs, uint32_t block, uint32_t index)
{
    const Lists *sites = &runs->sites_of_block;
    return index < lists_count(sites, block) ? sites->items[sites->starts[block] + index] : 0;
}

SiteId block_runs_last_site(const BlockRuns *runs, uint32_t block)
{
    return block_runs_site(runs, block, lists_count(&runs->sites_of_block, block) - 1);
}

uint32_t block_runs_latest(const BlockRuns *runs, SiteId site, uint32_t end)
{
    uint32_t latest = NO_ID;
    LIST_EACH (block, runs->blocks_of_site, site)
        latest = later_id(latest, lists_last_below(&runs->positions_of_block, *block, end));
    return latest;
}

size_t block_runs_times(const BlockRuns *runs, SiteId site)
{
    size_t times = 0;
    LIST_EACH (block, runs->blocks_of_site, site)
        times += lists_count(&runs->positions_of_block, *block);
    return times;
}
