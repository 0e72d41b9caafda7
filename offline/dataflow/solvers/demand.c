#include "offline/dataflow/solvers/demand.h"

#include <assert.h>

#include "offline/dataflow/solvers/summaries.h"

typedef struct DemandState {
    Summaries summaries;
    AlocId aloc;
    bool ascends;
    uint32_t query;
    uint32_t *block_seen_in, *occurrence_seen_in;
    Ids pending;
    VEC(Entrance) entered;
} DemandState;

void demand_init(Demand *demand, const Alocs *alocs, Search search, const OpenCalls *open)
{
    *demand = (Demand){.alocs = alocs, .search = search, .open = open};
}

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
}

static void visit(Demand *demand, BlockId block)
{
    DemandState *state = demand->state;
    if (state->block_seen_in[block] != state->query)
        VEC_PUSH(state->pending, block);
    state->block_seen_in[block] = state->query;
}

static void note_entrance(DemandState *state, Entrance in)
{
    if (in.summary->collected_in[in.way] != state->query)
        VEC_PUSH(state->entered, in);
    in.summary->collected_in[in.way] = state->query;
}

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
        note_entrance(demand->state, in);
    return in.summary->passes[has_thrown];
}

static bool cross_call(Demand *demand, AlocId aloc, CallId id, bool has_thrown, bool collects)
{
    const Call *call = id == NO_ID ? NULL : &demand->alocs->program->calls.items[id];
    bool passes = !call || call_can_be_skipped(call);
    SPAN_EACH (call_edge, call ? call->call_edges : (Span){0})
        passes |= cross_call_edge(demand, aloc, call_edge, has_thrown, collects);
    return passes;
}

static void follow_edges(Demand *demand, BlockId block, bool has_thrown)
{
    const Program *program = demand->alocs->program;
    LIST_EACH (edge, program->edges_out, block)
        if (program->edges.items[*edge].is_abnormal == has_thrown)
            visit(demand, program->edges.items[*edge].to);
}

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

static void finish(Demand *demand)
{
    DemandState *state = demand->state;
    while (state->pending.count > 0) {
        BlockId block = state->pending.items[--state->pending.count];
        demand->steps++;
        if (scan_occurrences(demand, aloc_occurrences_in(demand->alocs, state->aloc, block),
                             &demand->found))
            leave_block(demand, block);
    }
    while (state->entered.count > 0) {
        Entrance in = state->entered.items[--state->entered.count];
        VEC_EACH (occurrence, in.summary->found[in.way])
            VEC_PUSH(demand->found, *occurrence);
        VEC_EACH (next, in.summary->entered[in.way])
            note_entrance(state, *next);
    }
    size_t kept = 0;
    VEC_EACH (occurrence, demand->found) {
        if (state->occurrence_seen_in[*occurrence] != state->query)
            demand->found.items[kept++] = *occurrence;
        state->occurrence_seen_in[*occurrence] = state->query;
    }
    demand->found.count = kept;
}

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
    free(state->block_seen_in);
    free(state->occurrence_seen_in);
    free(state->pending.items);
    free(state->entered.items);
    free(state);
}
