/* A query is a search of the control-flow graph for one a-loc. It never walks into a callee, for on
 * coming out it would not know which call to go back to. It steps over the call with the callee's
 * *summary* (summaries.h): what a search finds inside, and whether any path gets through.
 *
 *     1  void reset(int c) { if (c) g = 0; }
 *     2  void show(int c)  { reset(c); print(g); }
 *     3  int main(void)    { g = 1; g = 2; show(rand()); g = 3; reset(1); }
 *
 * Which definitions reach the use of g on line 2? Going backwards:
 *
 *   - The search meets the call of reset and asks for its summary, which is made now and kept. It
 *     finds `g = 0`, and gets through by the branch that skips that.
 *   - So the search goes on to the entry of show. It did not come in by a call, so any caller will
 *     do, and it *ascends* to all of them.
 *   - In main it finds `g = 2`, which kills g and ends the path.
 *
 * The answer is `g = 0` and `g = 2`. A search that went into reset and out to all its callers would
 * have added `g = 3`, by a path that no run can take.
 *
 * A forward query is the mirror image. A function has two ways out, by a return and by a throw, and
 * `has_thrown` says which is meant throughout.
 */
#include "offline/dataflow/solvers/demand.h"

#include <assert.h>

#include "offline/dataflow/solvers/query_cache.h"
#include "offline/dataflow/solvers/summaries.h"

typedef struct DemandState {
    Summaries summaries;
    AlocId aloc;
    bool ascends;
    uint32_t query; /* its number, from 1 */
    /* The last query that saw each, so that a new one has nothing to clear. */
    uint32_t *block_seen_in, *occurrence_seen_in;
    Ids pending;           /* blocks */
    VEC(Entrance) entered; /* the summaries whose findings are still to be collected */
    QueryCache cache;
    size_t calls_cached; /* how many were open when the cache was started */
} DemandState;

/* A cached answer has these members, and then one for each occurrence of its a-loc. */
enum {
    MET_END_OF_LIFE,
    MET_BOUNDARY,
    FIRST_OCCURRENCE
};

void demand_init(Demand *demand, const Alocs *alocs, Search search, const OpenCalls *open)
{
    *demand = (Demand){.alocs = alocs, .search = search, .open = open};
}

void demand_cache_queries(Demand *demand)
{
    demand->caches_queries = true;
}

/* A call that has been opened may add to any answer. */
static void begin_in_cache(Demand *demand)
{
    DemandState *state = demand->state;
    size_t open_calls = demand->open ? demand->open->opened.count : 0;
    if (open_calls != state->calls_cached)
        query_cache_free(&state->cache);
    state->calls_cached = open_calls;
    query_cache_begin(&state->cache);
}

/* Starts a query. The state is made here, since many a Demand is never asked. */
static void begin(Demand *demand, AlocId aloc, bool ascends)
{
    if (!demand->state) {
        demand->state = allocate(1, sizeof *demand->state);
        demand->state->block_seen_in =
            allocate(demand->alocs->program->blocks.count, sizeof(uint32_t));
        demand->state->occurrence_seen_in =
            allocate(demand->alocs->occurrences.count, sizeof(uint32_t));
        summaries_init(&demand->state->summaries, demand);
    }
    DemandState *state = demand->state;
    assert(state->summaries.demand == demand);
    assert(aloc < demand->alocs->all.count && state->pending.count == 0);
    summaries_update(&state->summaries, aloc);
    state->aloc = aloc;
    state->ascends = ascends;
    state->query++;
    demand->found.count = 0;
    demand->has_met_end_of_life = demand->has_met_boundary = false;
    if (demand->caches_queries)
        begin_in_cache(demand);
}

static QueryPoint block_point(const DemandState *state, BlockId block)
{
    return (QueryPoint){block, 2ULL * state->aloc + state->ascends};
}

static QueryPoint summary_point(Entrance in)
{
    return (QueryPoint){(uintptr_t)in.summary, UINT64_MAX - in.end};
}

static void visit(Demand *demand, BlockId block)
{
    DemandState *state = demand->state;
    if (demand->caches_queries ? query_cache_reach(&state->cache, block_point(state, block))
                               : state->block_seen_in[block] != state->query)
        VEC_PUSH(state->pending, block);
    state->block_seen_in[block] = state->query;
}

/* A summary counts once in a query, however many calls lead to it. */
static void note_entrance(Demand *demand, Entrance in)
{
    DemandState *state = demand->state;
    if (demand->caches_queries ? query_cache_reach(&state->cache, summary_point(in))
                               : in.summary->collected_in[in.end] != state->query)
        VEC_PUSH(state->entered, in);
    in.summary->collected_in[in.end] = state->query;
}

/* Tells whether the search gets through one callee. It always does if that cannot see the a-loc.
 * If it `collects`, what the callee holds joins the answer. */
static bool cross_call_edge(Demand *demand, AlocId aloc, CallEdgeId id, bool has_thrown,
                            bool collects)
{
    const CallEdge *call_edge = &demand->alocs->program->call_edges.items[id];
    if (!aloc_enters(demand->alocs, aloc, call_edge))
        return true;
    if (!call_is_open(demand->open, id))
        return false;
    Entrance in = summaries_enter(&demand->state->summaries, aloc, call_edge->callee, has_thrown);
    if (collects)
        note_entrance(demand, in);
    return in.summary->passes[has_thrown];
}

/* Through any callee is enough, but each must be asked for what it holds. `id` is NO_ID for a
 * block without a call. */
static bool cross_call(Demand *demand, AlocId aloc, CallId id, bool has_thrown, bool collects)
{
    const Call *call = id == NO_ID ? NULL : &demand->alocs->program->calls.items[id];
    bool passes = !call || call_can_be_skipped(call);
    SPAN_EACH (call_edge, call ? call->call_edges : (Span){0})
        passes |= cross_call_edge(demand, aloc, call_edge, has_thrown, collects);
    return passes;
}

/* Forwards, along the normal edges out of a block or along the abnormal ones. */
static void follow_edges(Demand *demand, BlockId block, bool has_thrown)
{
    const Program *program = demand->alocs->program;
    assert(demand->search.is_forward);
    LIST_EACH (edge, program->edges_out, block)
        if (program->edges.items[*edge].is_abnormal == has_thrown)
            visit(demand, program->edges.items[*edge].to);
}

/* No call on the path is waiting for this return, so the search goes on in every caller. */
static void leave_function(Demand *demand, FunctionId function, bool has_thrown)
{
    const Program *program = demand->alocs->program;
    DemandState *state = demand->state;
    demand->has_met_boundary = true;
    demand->has_met_end_of_life |=
        !has_thrown &&
        (function == demand->alocs->all.items[state->aloc].owner || function == program->start_up);
    LIST_EACH (id, program->callers, function) {
        const CallEdge *call_edge = &program->call_edges.items[*id];
        BlockId block = program->calls.items[call_edge->call].block;
        if (!state->ascends || !call_is_open(demand->open, *id) ||
            !aloc_enters(demand->alocs, state->aloc, call_edge))
            continue;
        if (demand->search.is_forward)
            follow_edges(demand, block, has_thrown);
        else
            visit(demand, block);
    }
}

/* Goes on from a block that has not stopped the search. A call ends its block, so backwards it
 * is crossed on the way into that block, and forwards on the way out. */
static void leave_block(Demand *demand, BlockId id)
{
    const Program *program = demand->alocs->program;
    const Block *block = &program->blocks.items[id];
    AlocId aloc = demand->state->aloc;
    unsigned index = id - function_block(program, block->function, 0);
    if (!demand->search.is_forward) {
        if (index == BLOCK_ENTRY)
            leave_function(demand, block->function, false);
        LIST_EACH (at, program->edges_in, id) {
            const Edge *edge = &program->edges.items[*at];
            if (cross_call(demand, aloc, program->blocks.items[edge->from].call, edge->is_abnormal,
                           true))
                visit(demand, edge->from);
        }
    } else if (index == BLOCK_RETURN || index == BLOCK_THROW) {
        leave_function(demand, block->function, index == BLOCK_THROW);
    } else {
        for (int has_thrown = 0; has_thrown <= (block->call != NO_ID); has_thrown++)
            if (cross_call(demand, aloc, block->call, has_thrown, true))
                follow_edges(demand, id, has_thrown);
    }
}

/* Moves what has been found since the last time to the cache's current point. */
static void hand_to_cache(Demand *demand)
{
    DemandState *state = demand->state;
    OccurrenceId first = demand->alocs->all.items[state->aloc].occurrences.first;
    VEC_EACH (occurrence, demand->found)
        query_cache_find(&state->cache, FIRST_OCCURRENCE + *occurrence - first);
    if (demand->has_met_end_of_life)
        query_cache_find(&state->cache, MET_END_OF_LIFE);
    if (demand->has_met_boundary)
        query_cache_find(&state->cache, MET_BOUNDARY);
    demand->found.count = 0;
    demand->has_met_end_of_life = demand->has_met_boundary = false;
}

static void go_to_point(Demand *demand, QueryPoint point)
{
    if (!demand->caches_queries)
        return;
    hand_to_cache(demand);
    query_cache_go_to(&demand->state->cache, point);
}

static void take_cached_answer(Demand *demand)
{
    Span occurrences = demand->alocs->all.items[demand->state->aloc].occurrences;
    size_t count = FIRST_OCCURRENCE + occurrences.count;
    hand_to_cache(demand);
    const Bits *answer = query_cache_finish(&demand->state->cache, count);
    BITS_EACH (member, answer, answer ? count : 0) {
        demand->has_met_end_of_life |= member == MET_END_OF_LIFE;
        demand->has_met_boundary |= member == MET_BOUNDARY;
        if (member >= FIRST_OCCURRENCE)
            VEC_PUSH(demand->found, occurrences.first + member - FIRST_OCCURRENCE);
    }
}

static void drop_repeats(Demand *demand)
{
    DemandState *state = demand->state;
    size_t kept = 0;
    VEC_EACH (occurrence, demand->found) {
        if (state->occurrence_seen_in[*occurrence] != state->query)
            demand->found.items[kept++] = *occurrence;
        state->occurrence_seen_in[*occurrence] = state->query;
    }
    demand->found.count = kept;
}

/* Runs the search to its end. A summary lists only its own function's findings, so those of the
 * summaries that it entered are gathered here. */
static void finish(Demand *demand)
{
    DemandState *state = demand->state;
    while (state->pending.count > 0) {
        BlockId block = state->pending.items[--state->pending.count];
        demand->steps++;
        go_to_point(demand, block_point(state, block));
        if (scan_occurrences(demand, aloc_occurrences_in(demand->alocs, state->aloc, block),
                             &demand->found))
            leave_block(demand, block);
    }
    while (state->entered.count > 0) {
        Entrance in = state->entered.items[--state->entered.count];
        go_to_point(demand, summary_point(in));
        VEC_EACH (occurrence, in.summary->found[in.end])
            VEC_PUSH(demand->found, *occurrence);
        VEC_EACH (next, in.summary->entered[in.end])
            note_entrance(demand, *next);
    }
    if (demand->caches_queries)
        take_cached_answer(demand);
    else
        drop_repeats(demand);
}

/* The first block is not marked as seen, since a loop may lead back to the rest of it. */
void demand_from_occurrence(Demand *demand, OccurrenceId id, bool ascends)
{
    const Occurrence *occurrence = &demand->alocs->occurrences.items[id];
    begin(demand, occurrence->aloc, ascends);
    Span all = aloc_occurrences_in(demand->alocs, occurrence->aloc, occurrence->block);
    Span rest = demand->search.is_forward ? (Span){id + 1, all.first + all.count - id - 1}
                                          : (Span){all.first, id - all.first};
    if (scan_occurrences(demand, rest, &demand->found))
        leave_block(demand, occurrence->block);
    finish(demand);
}

void demand_from_block(Demand *demand, AlocId aloc, BlockId block, bool ascends)
{
    begin(demand, aloc, ascends);
    visit(demand, block);
    finish(demand);
}

void demand_into_call(Demand *demand, AlocId aloc, CallEdgeId call_edge, bool goes_on)
{
    const Program *program = demand->alocs->program;
    begin(demand, aloc, true);
    for (int has_thrown = 0; has_thrown <= 1; has_thrown++)
        if (cross_call_edge(demand, aloc, call_edge, has_thrown, true) && goes_on)
            follow_edges(demand,
                         program->calls.items[program->call_edges.items[call_edge].call].block,
                         has_thrown);
    finish(demand);
}

void demand_after_call(Demand *demand, AlocId aloc, CallId call, bool has_thrown, bool ascends)
{
    begin(demand, aloc, ascends);
    follow_edges(demand, demand->alocs->program->calls.items[call].block, has_thrown);
    finish(demand);
}

/* It starts no query, so the last answer stays. */
bool demand_passes_call(Demand *demand, AlocId aloc, CallId call, bool has_thrown)
{
    if (!demand->state)
        begin(demand, aloc, false);
    return cross_call(demand, aloc, call, has_thrown, false);
}

bool demand_passes_call_edge(Demand *demand, AlocId aloc, CallEdgeId call_edge, bool has_thrown)
{
    begin(demand, aloc, false);
    return cross_call_edge(demand, aloc, call_edge, has_thrown, false);
}

void demand_free(Demand *demand)
{
    DemandState *state = demand->state;
    free(demand->found.items);
    if (!state)
        return;
    summaries_free(&state->summaries);
    query_cache_free(&state->cache);
    free(state->block_seen_in);
    free(state->occurrence_seen_in);
    free(state->pending.items);
    free(state->entered.items);
    free(state);
}
