#include "offline/diagnose/runs/mapping.h"

#include "offline/binary/inference/inference.h"
#include "offline/select/locksteps.h"
#include "offline/select/single_case.h"

enum {
    MAX_IDLE_INSTRUCTIONS = 64
};

static uint64_t after_idle(const Instruction *idle)
{
    return idle->flow == FLOW_JUMP ? idle->target : idle->address + idle->length;
}

/* The intersection looks through jumps and padding, but they can be all the code of a line. */
static void pair_idle_code(SiteTable *site_table, Build *build, const Intersection *graph,
                           AddressPair at)
{
    for (unsigned steps = 0; steps < MAX_IDLE_INSTRUCTIONS; steps++) {
        Instruction older, newer;
        instruction_decode(graph->older, at.older, &older);
        instruction_decode(graph->newer, at.newer, &newer);
        bool is_paired =
            older.flow == newer.flow && (older.flow == FLOW_JUMP || older.flow == FLOW_PADDING);
        if (is_paired)
            site_table_pair(site_table, build, at.older, at.newer);
        else if (older.flow != FLOW_PADDING && newer.flow != FLOW_PADDING)
            return;
        at.older = is_paired || older.flow == FLOW_PADDING ? after_idle(&older) : at.older;
        at.newer = is_paired || newer.flow == FLOW_PADDING ? after_idle(&newer) : at.newer;
    }
}

static void pair_vertex(SiteTable *site_table, Build *build, const Intersection *graph,
                        const Vertex *vertex)
{
    Instruction older, newer;
    AddressPair at = vertex->start;
    pair_idle_code(site_table, build, graph, at);
    while (intersection_next_pair(graph, vertex, &at, &older, &newer)) {
        site_table_pair(site_table, build, older.address, newer.address);
        AddressPair second = {build_next(build, older.address),
                              build_next(build->target, newer.address)};
        if (second.older < at.older)
            site_table_pair(site_table, build, second.older, second.newer);
        if (older.flow == FLOW_NEXT)
            pair_idle_code(site_table, build, graph, at);
    }
}

static void pair_visited(Mapping *mapping, SiteTable *site_table, Build *build,
                         const Lockstep *lockstep)
{
    VEC_EACH (id, lockstep->visited) {
        const Vertex *vertex = lockstep_vertex(lockstep, *id);
        if (vertex->kind != VERTEX_REJECT && vertex->kind != VERTEX_STUB &&
            map_add(&mapping->paired_vertices, (uintptr_t)build, *id))
            pair_vertex(site_table, build, &lockstep->pair->graph, vertex);
    }
}

/* NULL if the module needs no mapping. */
static BuildPair *pair_for(Mapping *mapping, const Build *build)
{
    return build && build != build->target ? build_pairs_get(&mapping->pairs, build->origin.binary,
                                                             build->target->origin.binary)
                                           : NULL;
}

static bool walk(Mapping *mapping, SiteTable *site_table, const Run *run,
                 const Coverages *coverages, unsigned more_options)
{
    const Recording *recording = &run->inspection.recording;
    VEC(Lockstep) locksteps = {0};
    Reasons reasons = {0};
    for (size_t i = 0; i < run->builds.count; i++) {
        const Build *build = run->builds.items[i];
        BuildPair *pair = pair_for(mapping, build);
        if (!pair)
            continue;
        bool is_program = recording->modules.items[i].flags & RTS_MODULE_PROGRAM;
        /* The failing case may well be a new one. */
        unsigned options = more_options | LOCKSTEP_STACK_TO_SPARE | LOCKSTEP_TRUST_LINE_NUMBERS |
                           (is_program ? LOCKSTEP_PROGRAM : 0) |
                           (single_case_of(recording).is_single ? LOCKSTEP_TRUST_REGISTRATION : 0);
        VEC_PUSH(locksteps,
                 lockstep_new(pair, &coverages->items[i], build->origin.path, options, &reasons));
    }
    locksteps_join(locksteps.items, locksteps.count);
    locksteps_run(locksteps.items, locksteps.count, ALGORITHM_PATH);
    bool is_unaffected = reasons.count == 0, has_passed_by_value = false;
    VEC_EACH (lockstep, locksteps) {
        has_passed_by_value |= lockstep->passed_by_value.used > 0;
        if (is_unaffected)
            pair_visited(mapping, site_table, run->builds.items[lockstep->coverage->module - 1],
                         lockstep);
        lockstep_free(lockstep);
    }
    free(locksteps.items);
    reasons_free(&reasons);
    /* A function that passes by value pairs no instructions. The test's part of it often has the
     * same ones all the same, as when the edit is in another case of a switch. */
    if (is_unaffected && has_passed_by_value)
        walk(mapping, site_table, run, coverages, LOCKSTEP_LITERAL);
    return is_unaffected;
}

/* The walk needs all the edges and data that the test may have used. Those are no evidence that it
 * did, so they go into a coverage of their own. */
static bool walk_native(Mapping *mapping, SiteTable *site_table, Run *run)
{
    Recording *recording = &run->inspection.recording;
    InferredModule *modules = allocate(run->builds.count, sizeof *modules);
    for (size_t i = 0; i < run->builds.count; i++) {
        const BuildPair *pair = pair_for(mapping, run->builds.items[i]);
        modules[i] = (InferredModule){.binary = run->inspection.origins.items[i].binary,
                                      .is_wanted = pair != NULL,
                                      .uses_local_names = !pair || pair->older.has_local_names};
    }
    Coverages coverages;
    bool is_unaffected = coverage_load(recording, &coverages, &(Error){0});
    if (is_unaffected) {
        coverage_infer_data(&coverages, modules, recording);
        coverage_infer_edges(&coverages, modules);
        is_unaffected = walk(mapping, site_table, run, &coverages, 0);
    }
    coverage_free(&coverages);
    free(modules);
    return is_unaffected;
}

bool mapping_carry_over(Mapping *mapping, SiteTable *site_table, Run *run)
{
    return run->inspection.is_native
               ? walk_native(mapping, site_table, run)
               : walk(mapping, site_table, run, &run->inspection.coverages, 0);
}

void mapping_free(Mapping *mapping)
{
    build_pairs_free(&mapping->pairs);
    map_free(&mapping->paired_vertices);
}
