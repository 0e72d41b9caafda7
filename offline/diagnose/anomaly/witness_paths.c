#include "offline/diagnose/anomaly/witness_paths.h"

#include "offline/base/hash.h"

enum {
    /* Past this, the search starts again with fewer facts. */
    MAX_VISITS = 1 << 12,
    MAX_CALLEE_VISITS = 1 << 11,
    MAX_CALL_DEPTH = 5
};

typedef enum {
    KNOWS_ALL,
    KNOWS_RESULTS, /* of the last call, until it is tested */
    KNOWS_NOTHING
} Knowledge;

typedef struct {
    BlockId block;
    uint32_t parent;
    bool has_descended;
    Facts facts;
} Visit;

typedef struct {
    Demand *demand;
    PathMemory *memory;
    const Program *program;
    AlocId aloc;
    Knowledge knowledge;
    unsigned depth; /* above 0, it only asks what a callee can return */
    VEC(Visit) visits;
    Map seen, reached;
    WitnessPaths paths;
    bool returns;
    Interval result;
} Walk;

static bool run(Walk *walk, OccurrenceId start);

static uint64_t hash_facts(const Facts *facts)
{
    return hash_bytes(facts->items, facts->count * sizeof *facts->items).low;
}

static void add_visit(Walk *walk, Visit visit)
{
    Interval result = facts_result(&visit.facts);
    if (walk->knowledge != KNOWS_ALL)
        visit.facts = (Facts){0};
    if (walk->knowledge == KNOWS_RESULTS)
        facts_set_result(&visit.facts, result);
    if (map_add(&walk->seen, 2ULL * visit.block + visit.has_descended, hash_facts(&visit.facts)))
        VEC_PUSH(walk->visits, visit);
}

static void free_walk(Walk *walk)
{
    free(walk->visits.items);
    map_free(&walk->seen);
    map_free(&walk->reached);
}

static void note_path(Walk *walk, uint32_t index, OccurrenceId occurrence)
{
    const Program *program = walk->program;
    if (walk->depth > 0 || !map_add(&walk->reached, occurrence, 0))
        return;
    Ids reversed = {0};
    for (const Visit *visit = &walk->visits.items[index]; visit->parent != NO_ID;) {
        const Block *to = &program->blocks.items[visit->block];
        visit = &walk->visits.items[visit->parent];
        const Block *from = &program->blocks.items[visit->block];
        NodeId last = block_last(program, visit->block);
        bool is_turn = to->function != from->function || to->nodes.count == 0 ||
                       (last != NO_ID && program->nodes.items[last].decides == last);
        if (is_turn && to->nodes.count > 0)
            VEC_PUSH(reversed, to->nodes.first);
        bool is_call = from->call != NO_ID && program->calls.items[from->call].call_edges.count > 0;
        if ((is_turn || is_call) && last != NO_ID)
            VEC_PUSH(reversed, last);
    }
    WitnessPath path = {.occurrence = occurrence};
    while (reversed.count > 0)
        VEC_PUSH(path.nodes, reversed.items[--reversed.count]);
    free(reversed.items);
    VEC_PUSH(walk->paths, path);
}

static void follow_edges(Walk *walk, uint32_t index, Visit at, bool has_thrown)
{
    const Program *program = walk->program;
    LIST_EACH (id, program->edges_out, at.block) {
        const Edge *edge = &program->edges.items[*id];
        Visit next = {edge->to, index, at.has_descended, at.facts};
        if (edge->is_abnormal == has_thrown &&
            (walk->knowledge == KNOWS_NOTHING ||
             facts_take_edge(&next.facts, program, &walk->memory->interest, edge)))
            add_visit(walk, next);
    }
}

static Interval search_callee(const Walk *walk, FunctionId callee, const Facts *facts)
{
    for (Knowledge knowledge = KNOWS_ALL; knowledge < KNOWS_NOTHING; knowledge++) {
        Walk inner = {walk->demand, walk->memory, walk->program,
                      walk->aloc,   knowledge,    .depth = walk->depth + 1};
        add_visit(&inner,
                  (Visit){function_block(walk->program, callee, BLOCK_ENTRY), NO_ID, true, *facts});
        bool is_known = run(&inner, NO_ID);
        free_walk(&inner);
        if (is_known)
            return inner.returns ? inner.result : (Interval){.least = 1};
    }
    return ANY_VALUE;
}

/* False if no possible path through the callee leaves the a-loc alone. */
static bool find_result(const Walk *walk, const Visit *at, const Call *call, Interval *result)
{
    const Program *program = walk->program;
    const CallEdge *call_edge = &program->call_edges.items[call->call_edges.first];
    *result = ANY_VALUE;
    if (walk->knowledge == KNOWS_NOTHING || walk->depth == MAX_CALL_DEPTH ||
        call->call_edges.count != 1 || call_can_be_skipped(call) ||
        !aloc_enters(walk->demand->alocs, walk->aloc, call_edge))
        return true;
    Facts facts = facts_at_entry(&at->facts, program, call->node);
    uint64_t asked[] = {call_edge->callee, walk->aloc, walk->demand->search.stops, walk->depth,
                        hash_facts(&facts)};
    RtsHash key = hash_bytes(asked, sizeof asked);
    uintptr_t known = map_get(&walk->memory->known_results, key.low, key.high);
    if (!known) {
        Interval found = search_callee(walk, call_edge->callee, &facts);
        VEC_PUSH(walk->memory->results, found);
        known = walk->memory->results.count;
        map_put(&walk->memory->known_results, key.low, key.high, known);
    }
    *result = walk->memory->results.items[known - 1];
    return result->least <= result->most;
}

static void make_call(Walk *walk, uint32_t index, Visit at)
{
    const Program *program = walk->program;
    CallId id = program->blocks.items[at.block].call;
    const Call *call = &program->calls.items[id];
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges)
        if (walk->depth == 0 && aloc_enters(walk->demand->alocs, walk->aloc, call_edge))
            add_visit(walk, (Visit){function_block(program, call_edge->callee, BLOCK_ENTRY), index,
                                    true, facts_at_entry(&at.facts, program, call->node)});
    Interval result;
    if (demand_passes_call(walk->demand, walk->aloc, id, false) &&
        find_result(walk, &at, call, &result)) {
        facts_set_result(&at.facts, result);
        follow_edges(walk, index, at, false);
    }
    facts_set_result(&at.facts, ANY_VALUE);
    if (demand_passes_call(walk->demand, walk->aloc, id, true))
        follow_edges(walk, index, at, true);
}

static void leave_function(Walk *walk, uint32_t index, Visit at, bool has_thrown)
{
    const Program *program = walk->program;
    FunctionId function = program->blocks.items[at.block].function;
    Interval result = facts_result(&at.facts);
    if (!has_thrown) {
        walk->result = walk->returns ? interval_union(walk->result, result) : result;
        walk->returns = true;
    }
    if (at.has_descended)
        return;
    if (!has_thrown && (function == walk->demand->alocs->all.items[walk->aloc].owner ||
                        function == program->start_up))
        note_path(walk, index, NO_ID);
    LIST_EACH (id, program->callers, function) {
        const CallEdge *call_edge = &program->call_edges.items[*id];
        Visit caller = {.block = program->calls.items[call_edge->call].block};
        facts_set_result(&caller.facts, has_thrown ? ANY_VALUE : result);
        if (aloc_enters(walk->demand->alocs, walk->aloc, call_edge))
            follow_edges(walk, index, caller, has_thrown);
    }
}

static void pass_block(Walk *walk, uint32_t index, OccurrenceId start)
{
    const Program *program = walk->program;
    const Alocs *alocs = walk->demand->alocs;
    Visit at = walk->visits.items[index];
    const Block *block = &program->blocks.items[at.block];
    SPAN_EACH (id, aloc_occurrences_in(alocs, walk->aloc, at.block)) {
        if (start != NO_ID && id <= start)
            continue;
        if (alocs->occurrences.items[id].kind & walk->demand->search.finds)
            note_path(walk, index, id);
        if (alocs->occurrences.items[id].kind & walk->demand->search.stops)
            return;
    }
    SPAN_EACH (node, walk->knowledge != KNOWS_NOTHING ? block->nodes : (Span){0})
        facts_run(&at.facts, program, &walk->memory->interest, node);
    unsigned number = at.block - function_block(program, block->function, 0);
    if (number == BLOCK_RETURN || number == BLOCK_THROW)
        leave_function(walk, index, at, number == BLOCK_THROW);
    else if (block->call != NO_ID)
        make_call(walk, index, at);
    else
        follow_edges(walk, index, at, false);
}

/* False if it gave up. */
static bool run(Walk *walk, OccurrenceId start)
{
    for (uint32_t i = 0; i < walk->visits.count; i++) {
        if (walk->knowledge != KNOWS_NOTHING && i == (walk->depth ? MAX_CALLEE_VISITS : MAX_VISITS))
            return false;
        pass_block(walk, i, i == 0 ? start : NO_ID);
    }
    return true;
}

WitnessPaths witness_paths_find(Demand *demand, PathMemory *memory, AlocId aloc, OccurrenceId start)
{
    const Alocs *alocs = demand->alocs;
    BlockId first = start == NO_ID
                        ? function_block(alocs->program, alocs->all.items[aloc].owner, BLOCK_ENTRY)
                        : alocs->occurrences.items[start].block;
    for (Knowledge knowledge = KNOWS_ALL;; knowledge++) {
        Walk walk = {demand, memory, alocs->program, aloc, .knowledge = knowledge};
        VEC_PUSH(walk.visits, (Visit){.block = first, .parent = NO_ID});
        bool is_done = run(&walk, start);
        free_walk(&walk);
        if (is_done)
            return walk.paths;
        witness_paths_free(&walk.paths);
    }
}

void witness_paths_free(WitnessPaths *paths)
{
    VEC_EACH (path, *paths)
        free(path->nodes.items);
    free(paths->items);
}

void path_memory_free(PathMemory *memory)
{
    map_free(&memory->interest.known);
    map_free(&memory->known_results);
    free(memory->results.items);
}
