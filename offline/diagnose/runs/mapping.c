#include "offline/diagnose/runs/mapping.h"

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
static void pair_idle_code(Atlas *atlas, Build *build, const Intersection *graph, AddressPair at)
{
    for (unsigned steps = 0; steps < MAX_IDLE_INSTRUCTIONS; steps++) {
        Instruction old, new;
        instruction_decode(graph->old, at.old, &old);
        instruction_decode(graph->new, at.new, &new);
        bool is_paired =
            old.flow == new.flow && (old.flow == FLOW_JUMP || old.flow == FLOW_PADDING);
        if (is_paired)
            atlas_pair(atlas, build, at.old, at.new);
        else if (old.flow != FLOW_PADDING && new.flow != FLOW_PADDING)
            return;
        at.old = is_paired || old.flow == FLOW_PADDING ? after_idle(&old) : at.old;
        at.new = is_paired || new.flow == FLOW_PADDING ? after_idle(&new) : at.new;
    }
}

static void pair_vertex(Atlas *atlas, Build *build, const Intersection *graph, const Vertex *vertex)
{
    Instruction old, new;
    AddressPair at = vertex->start;
    pair_idle_code(atlas, build, graph, at);
    while (intersection_next_pair(graph, vertex, &at, &old, &new)) {
        atlas_pair(atlas, build, old.address, new.address);
        AddressPair second = {build_next(build, old.address),
                              build_next(build->target, new.address)};
        if (second.old < at.old)
            atlas_pair(atlas, build, second.old, second.new);
        if (old.flow == FLOW_NEXT)
            pair_idle_code(atlas, build, graph, at);
    }
}

static void pair_visited(Mapping *mapping, Atlas *atlas, Build *build, const Replay *replay)
{
    VEC_EACH (id, replay->visited) {
        const Vertex *vertex = replay_vertex(replay, *id);
        if (vertex->kind != VERTEX_REJECT && vertex->kind != VERTEX_STUB &&
            map_add(&mapping->paired_vertices, (uintptr_t)build, *id))
            pair_vertex(atlas, build, &replay->pair->graph, vertex);
    }
}

bool mapping_carry_over(Mapping *mapping, Atlas *atlas, const Run *run)
{
    const Recording *recording = &run->inspection.recording;
    VEC(Replay) replays = {0};
    Reasons reasons = {0};
    for (size_t i = 0; i < run->builds.count; i++) {
        const Build *build = run->builds.items[i];
        if (build && build != build->target)
            VEC_PUSH(replays,
                     (Replay){.pair = build_pairs_get(&mapping->pairs, build->origin.binary,
                                                      build->target->origin.binary),
                              .coverage = &run->inspection.coverages.items[i],
                              .path = build->origin.path,
                              .is_program = recording->modules.items[i].flags & RTS_MODULE_PROGRAM,
                              .has_stack_to_spare = true,
                              /* The failing case may well be a new one. */
                              .trusts_registration = runs_single_case(recording),
                              .reasons = &reasons});
    }
    replays_init(replays.items, replays.count);
    replays_run(replays.items, replays.count, ALGORITHM_PATH);
    bool is_unaffected = reasons.count == 0;
    VEC_EACH (replay, replays) {
        if (is_unaffected)
            pair_visited(mapping, atlas, run->builds.items[replay->coverage->module - 1], replay);
        replay_free(replay);
    }
    free(replays.items);
    reasons_free(&reasons);
    return is_unaffected;
}

void mapping_free(Mapping *mapping)
{
    build_pairs_free(&mapping->pairs);
    map_free(&mapping->paired_vertices);
}
