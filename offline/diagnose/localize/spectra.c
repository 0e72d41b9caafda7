#include "offline/diagnose/localize/spectra.h"

#include <assert.h>

void spectra_init(Spectra *spectra, SiteTable *site_table)
{
    *spectra = (Spectra){.site_table = site_table};
    chain_builder_init(&spectra->chain_builder, site_table);
}

static void cover_lines(Spectra *spectra, const Run *run, Ids *ids)
{
    SiteTable *site_table = spectra->site_table;
    Ids sites = {0};
    run_list_sites(site_table, run, &sites);
    VEC_EACH (site, sites) {
        LineId line = site_table_line(site_table, *site);
        if (line && (ids->count == 0 || ids->items[ids->count - 1] != line))
            VEC_PUSH(*ids, line);
        for (const LineId *call = inlined_calls_at(&spectra->inlined_calls, site_table, *site);
             *call; call++)
            VEC_PUSH(*ids, *call);
    }
    free(sites.items);
    Suspects *lines = &spectra->of[SUSPECT_LINE];
    while (lines->count < site_table->lines.count)
        VEC_PUSH(*lines, (Suspect){.at = {.use = lines->count, .to = NO_ID}});
}

static bool has_assumed_lines(const SiteTable *site_table, const Run *run)
{
    for (size_t i = 0; i < run->builds.count; i++) {
        Build *build = run->builds.items[i];
        VEC_EACH (range, run->inspection.coverages.items[i].assumed)
            for (uint64_t at = range->start; build && at < range->end; at = build_next(build, at))
                if (site_table_line(site_table, build_known_site(build, at)))
                    return true;
    }
    return false;
}

static bool is_decision(RtsEdgeKind kind)
{
    return kind == RTS_EDGE_TAKEN || kind == RTS_EDGE_NOT_TAKEN || kind == RTS_EDGE_INDIRECT_JUMP ||
           kind == RTS_EDGE_INDIRECT_CALL;
}

static void cover_edge(Spectra *spectra, SiteId from, SiteId to, Ids *ids)
{
    const SiteTable *site_table = spectra->site_table;
    Chain edge = {.use = site_table_line(site_table, from), .to = site_table->sites.items[to].line};
    if (!edge.use || !edge.to)
        return;
    Suspects *edges = &spectra->of[SUSPECT_EDGE];
    uintptr_t known = map_get(&spectra->known_edges, edge.use, edge.to);
    if (!known) {
        VEC_PUSH(*edges, (Suspect){.at = edge});
        known = edges->count;
        map_put(&spectra->known_edges, edge.use, edge.to, known);
    }
    VEC_PUSH(*ids, known - 1);
}

static void cover_chains(Spectra *spectra, const Run *run, Ids *ids)
{
    chain_builder_list(&spectra->chain_builder, run, ids);
    Suspects *chains = &spectra->of[SUSPECT_CHAIN];
    while (chains->count < spectra->chain_builder.chains.count)
        VEC_PUSH(*chains, (Suspect){.at = spectra->chain_builder.chains.items[chains->count]});
}

void spectra_cover(Spectra *spectra, const Run *run, Covered *covered)
{
    SiteTable *site_table = spectra->site_table;
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++)
        covered->of[kind].count = 0;
    VEC_EACH (coverage, run->inspection.coverages)
        VEC_EACH (edge, coverage->edges)
            if (is_decision(edge->kind))
                cover_edge(spectra,
                           run_site(site_table, run, rts_location(coverage->module, edge->from)),
                           run_site(site_table, run, edge->to), &covered->of[SUSPECT_EDGE]);
    cover_chains(spectra, run, &covered->of[SUSPECT_CHAIN]);
    cover_lines(spectra, run, &covered->of[SUSPECT_LINE]);
    covered->shows[SUSPECT_LINE] = true;
    covered->shows[SUSPECT_EDGE] = !run->inspection.is_native;
    covered->shows[SUSPECT_CHAIN] = run->inspection.recording.recorded & RTS_RECORD_DEF_USE;
    covered->has_assumed_lines = has_assumed_lines(site_table, run);
}

static void count(Suspect *suspect, const Covered *covered, uint32_t test, bool has_failed)
{
    if (suspect->last_test == test + 1 || !(has_failed || suspect->failed))
        return;
    suspect->last_test = test + 1;
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++)
        (has_failed ? suspect->failed_without : suspect->passed_without)[kind] +=
            !covered->shows[kind];
    if (++*(has_failed ? &suspect->failed : &suspect->passed) <= MAX_NAMED_TESTS)
        VEC_PUSH(suspect->tests, test);
}

void spectra_add(Spectra *spectra, const Covered *covered, uint32_t test, bool has_failed)
{
    assert(!has_failed || spectra->passing[SUSPECT_LINE] == 0);
    spectra->with_assumed_lines += covered->has_assumed_lines;
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++) {
        (has_failed ? spectra->failing : spectra->passing)[kind] += covered->shows[kind];
        VEC_EACH (id, covered->of[kind])
            count(&spectra->of[kind].items[*id], covered, test, has_failed);
    }
}

void spectra_finish(Spectra *spectra)
{
    Suspects *chains = &spectra->of[SUSPECT_CHAIN];
    for (ChainId id = 0; id < chains->count; id++)
        if (chain_builder_has_retracted(&spectra->chain_builder, id))
            chains->items[id].failed = chains->items[id].passed = 0;
}

void covered_free(Covered *covered)
{
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++)
        free(covered->of[kind].items);
}

void spectra_free(Spectra *spectra)
{
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++) {
        VEC_EACH (suspect, spectra->of[kind])
            free(suspect->tests.items);
        free(spectra->of[kind].items);
    }
    map_free(&spectra->known_edges);
    inlined_calls_free(&spectra->inlined_calls);
    chain_builder_free(&spectra->chain_builder);
}
