#include "offline/diagnose/runs/failing_run.h"

void failing_run_open(FailingRun *failing, SiteTable *site_table, ControlCache *control, Run *run)
{
    const Pairs *pairs = &run->inspection.pairs;
    *failing = (FailingRun){site_table, control, run, symptoms_find(site_table, run),
                            .definitions = allocate(pairs->count, sizeof(SiteId))};
    Ids sites = {0};
    run_list_sites(site_table, run, &sites);
    free(sites.items);
    Listings uses = {0};
    for (uint32_t i = 0; i < pairs->count; i++) {
        SiteId use = run_site(site_table, run, pairs->items[i].use);
        failing->definitions[i] = run_site(site_table, run, pairs->items[i].definition);
        if (use && failing->definitions[i])
            VEC_PUSH(uses, (Listing){use, i});
    }
    failing->site_count = site_table->sites.count;
    failing->pairs_by_use = lists_make(&uses, failing->site_count);
}

void failing_run_close(FailingRun *failing)
{
    free(failing->symptoms.items);
    free(failing->definitions);
    lists_free(&failing->pairs_by_use);
}

Build *failing_build_at(const FailingRun *failing, RtsLocation location)
{
    uint32_t module = rts_location_module(location);
    return module ? failing->run->builds.items[module - 1] : NULL;
}

SiteId failing_known_site(const FailingRun *failing, const Build *build, uint64_t address)
{
    SiteId site = build ? build_known_site(build, address) : 0;
    return site < failing->site_count ? site : 0;
}

const BasicBlock *failing_block_of(const FailingRun *failing, SiteId site)
{
    const ControlGraph *graph = control_cache_graph(failing->control, failing_site(failing, site));
    return graph ? control_block_at(graph, failing_site(failing, site)->address) : NULL;
}

void failing_list_controllers(const FailingRun *failing, SiteId id, Ids *branches)
{
    const Site *site = failing_site(failing, id);
    const ControlGraph *graph = control_cache_graph(failing->control, site);
    const BasicBlock *block = failing_block_of(failing, id);
    for (size_t i = 0; block && i < block->controllers.count; i++) {
        SiteId branch = failing_known_site(failing, site->build,
                                           graph->items[block->controllers.items[i]].last);
        if (branch)
            VEC_PUSH(*branches, branch);
    }
}

SiteId failing_site_at(const FailingRun *failing, RtsLocation location)
{
    return failing_known_site(failing, failing_build_at(failing, location),
                              rts_location_offset(location));
}
