/* A breadth-first search over pairs of a block and the facts that hold there. In
 *
 *     if (c) x = 1;  if (c) use(x);
 *
 * the path that skips `x = 1` carries the fact c = 0, so it cannot take the second branch, and no
 * use before definition is found. Facts multiply the visits, so a search that grows too large
 * starts again with less precision.
 */
#include "offline/diagnose/anomaly/witness_paths.h"

#include "offline/base/hash.h"

enum {
    /* Past this, the search starts again with fewer facts. */
    MAX_VISITS = 1 << 12,
    MAX_CALLEE_VISITS = 1 << 11,
    MAX_CALL_DEPTH = 5
};

typedef enum {
    TRACKS_ALL,
    TRACKS_RESULTS, /* of the last call, until it is tested */
    TRACKS_NOTHING
} Precision;

typedef struct {
    BlockId block;
    uint32_t parent;
    bool has_descended; /* into a callee, so it must not go on to that one's callers */
    Facts facts;
} Visit;

typedef struct {
    Demand *demand;
    PathCache *cache;
    const Program *program;
    AlocId aloc;
    Precision precision;
    unsigned depth; /* above 0, it only asks what a callee can return */
    VEC(Visit) visits;
    Map seen[2]; /* by `has_descended`: sets of {block, hash of the facts} */
    Map reached; /* the set of occurrences that have a path */
    WitnessPaths paths;
    bool returns;
    Interval result;
} PathSearch;

static bool run(PathSearch *search, OccurrenceId start);

static uint64_t hash_facts(const Facts *facts)
{
    return hash_bytes(facts->items, facts->count * sizeof *facts->items).low;
}

static void add_visit(PathSearch *search, Visit visit)
{
    Interval result = facts_result(&visit.facts);
    if (search->precision != TRACKS_ALL)
        visit.facts = (Facts){0};
    if (search->precision == TRACKS_RESULTS)
        facts_set_result(&visit.facts, result);
    if (map_add(&search->seen[visit.has_descended], visit.block, hash_facts(&visit.facts)))
        VEC_PUSH(search->visits, visit);
}

static void free_search(PathSearch *search)
{
    free(search->visits.items);
    map_free(&search->seen[false]);
    map_free(&search->seen[true]);
    map_free(&search->reached);
}

static void note_path(PathSearch *search, uint32_t index, OccurrenceId occurrence)
{
    const Program *program = search->program;
    if (search->depth > 0 || !map_add(&search->reached, occurrence, 0))
        return;
    Ids reversed = {0};
    for (const Visit *visit = &search->visits.items[index]; visit->parent != NO_ID;) {
        const Block *to = &program->blocks.items[visit->block];
        visit = &search->visits.items[visit->parent];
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
    VEC_PUSH(search->paths, path);
}

static void follow_edges(PathSearch *search, uint32_t index, Visit at, bool has_thrown)
{
    const Program *program = search->program;
    LIST_EACH (id, program->edges_out, at.block) {
        const Edge *edge = &program->edges.items[*id];
        Visit next = {edge->to, index, at.has_descended, at.facts};
        if (edge->is_abnormal == has_thrown &&
            (search->precision == TRACKS_NOTHING ||
             facts_take_edge(&next.facts, program, &search->cache->relevant, edge)))
            add_visit(search, next);
    }
}

static Interval search_callee(const PathSearch *search, FunctionId callee, const Facts *facts)
{
    for (Precision precision = TRACKS_ALL; precision < TRACKS_NOTHING; precision++) {
        PathSearch inner = {.demand = search->demand,
                            .cache = search->cache,
                            .program = search->program,
                            .aloc = search->aloc,
                            .precision = precision,
                            .depth = search->depth + 1};
        add_visit(&inner, (Visit){function_block(search->program, callee, BLOCK_ENTRY), NO_ID, true,
                                  *facts});
        bool is_known = run(&inner, NO_ID);
        free_search(&inner);
        if (is_known)
            return inner.returns ? inner.result : (Interval){.least = 1};
    }
    return ANY_VALUE;
}

/* False if no possible path through the callee leaves the a-loc alone. */
static bool find_result(const PathSearch *search, const Visit *at, const Call *call,
                        Interval *result)
{
    const Program *program = search->program;
    const CallEdge *call_edge = &program->call_edges.items[call->call_edges.first];
    *result = ANY_VALUE;
    if (search->precision == TRACKS_NOTHING || search->depth == MAX_CALL_DEPTH ||
        call->call_edges.count != 1 || call_can_be_skipped(call) ||
        !aloc_enters(search->demand->alocs, search->aloc, call_edge))
        return true;
    Facts facts = facts_at_entry(&at->facts, program, call->node);
    uint64_t asked[] = {call_edge->callee, search->aloc, search->demand->search.stops,
                        search->depth, hash_facts(&facts)};
    RtsHash key = hash_bytes(asked, sizeof asked);
    uintptr_t known = map_get(&search->cache->known_results, key.low, key.high);
    if (!known) {
        Interval found = search_callee(search, call_edge->callee, &facts);
        VEC_PUSH(search->cache->results, found);
        known = search->cache->results.count;
        map_put(&search->cache->known_results, key.low, key.high, known);
    }
    *result = search->cache->results.items[known - 1];
    return result->least <= result->most;
}

static void make_call(PathSearch *search, uint32_t index, Visit at)
{
    const Program *program = search->program;
    CallId id = program->blocks.items[at.block].call;
    const Call *call = &program->calls.items[id];
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges)
        if (search->depth == 0 && aloc_enters(search->demand->alocs, search->aloc, call_edge))
            add_visit(search, (Visit){function_block(program, call_edge->callee, BLOCK_ENTRY),
                                      index, true, facts_at_entry(&at.facts, program, call->node)});
    Interval result;
    if (demand_passes_call(search->demand, search->aloc, id, false) &&
        find_result(search, &at, call, &result)) {
        facts_set_result(&at.facts, result);
        follow_edges(search, index, at, false);
    }
    facts_set_result(&at.facts, ANY_VALUE);
    if (demand_passes_call(search->demand, search->aloc, id, true))
        follow_edges(search, index, at, true);
}

static void leave_function(PathSearch *search, uint32_t index, Visit at, bool has_thrown)
{
    const Program *program = search->program;
    FunctionId function = program->blocks.items[at.block].function;
    Interval result = facts_result(&at.facts);
    if (!has_thrown) {
        search->result = search->returns ? interval_union(search->result, result) : result;
        search->returns = true;
    }
    if (at.has_descended)
        return;
    if (!has_thrown && (function == search->demand->alocs->all.items[search->aloc].owner ||
                        function == program->start_up))
        note_path(search, index, NO_ID);
    LIST_EACH (id, program->callers, function) {
        const CallEdge *call_edge = &program->call_edges.items[*id];
        Visit caller = {.block = program->calls.items[call_edge->call].block};
        facts_set_result(&caller.facts, has_thrown ? ANY_VALUE : result);
        if (aloc_enters(search->demand->alocs, search->aloc, call_edge))
            follow_edges(search, index, caller, has_thrown);
    }
}

static void pass_block(PathSearch *search, uint32_t index, OccurrenceId start)
{
    const Program *program = search->program;
    const Alocs *alocs = search->demand->alocs;
    Visit at = search->visits.items[index];
    const Block *block = &program->blocks.items[at.block];
    SPAN_EACH (id, aloc_occurrences_in(alocs, search->aloc, at.block)) {
        if (start != NO_ID && id <= start)
            continue;
        if (alocs->occurrences.items[id].kind & search->demand->search.finds)
            note_path(search, index, id);
        if (alocs->occurrences.items[id].kind & search->demand->search.stops)
            return;
    }
    SPAN_EACH (node, search->precision != TRACKS_NOTHING ? block->nodes : (Span){0})
        facts_run(&at.facts, program, &search->cache->relevant, node);
    unsigned number = at.block - function_block(program, block->function, 0);
    if (number == BLOCK_RETURN || number == BLOCK_THROW)
        leave_function(search, index, at, number == BLOCK_THROW);
    else if (block->call != NO_ID)
        make_call(search, index, at);
    else
        follow_edges(search, index, at, false);
}

/* False if it gave up. */
static bool run(PathSearch *search, OccurrenceId start)
{
    for (uint32_t i = 0; i < search->visits.count; i++) {
        if (search->precision != TRACKS_NOTHING &&
            i == (search->depth ? MAX_CALLEE_VISITS : MAX_VISITS))
            return false;
        pass_block(search, i, i == 0 ? start : NO_ID);
    }
    return true;
}

WitnessPaths witness_paths_find(Demand *demand, PathCache *cache, AlocId aloc, OccurrenceId start)
{
    const Alocs *alocs = demand->alocs;
    BlockId first = start == NO_ID
                        ? function_block(alocs->program, alocs->all.items[aloc].owner, BLOCK_ENTRY)
                        : alocs->occurrences.items[start].block;
    for (Precision precision = TRACKS_ALL;; precision++) {
        PathSearch search = {.demand = demand,
                             .cache = cache,
                             .program = alocs->program,
                             .aloc = aloc,
                             .precision = precision};
        VEC_PUSH(search.visits, (Visit){.block = first, .parent = NO_ID});
        bool is_done = run(&search, start);
        free_search(&search);
        if (is_done)
            return search.paths;
        witness_paths_free(&search.paths);
    }
}

void witness_paths_free(WitnessPaths *paths)
{
    VEC_EACH (path, *paths)
        free(path->nodes.items);
    free(paths->items);
}

void path_cache_free(PathCache *cache)
{
    relevant_slots_free(&cache->relevant);
    map_free(&cache->known_results);
    free(cache->results.items);
}
