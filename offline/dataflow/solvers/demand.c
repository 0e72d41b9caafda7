#include "offline/dataflow/solvers/demand.h"

#include "offline/dataflow/solvers/summaries.h"

typedef struct DemandState {
    Summaries summaries;
    CellId cell;
    bool ascends;
    uint32_t query;
    uint32_t *block_seen_in, *touch_seen_in;
    Ids pending;
    VEC(Entrance) entered;
} DemandState;

static void begin(Demand *demand, CellId cell, bool ascends)
{
    if (!demand->state) {
        demand->state = allocate(1, sizeof *demand->state);
        demand->state->block_seen_in =
            allocate(demand->cells->program->blocks.count, sizeof(uint32_t));
        demand->state->touch_seen_in = allocate(demand->cells->touches.count, sizeof(uint32_t));
    }
    DemandState *state = demand->state;
    state->summaries.demand = demand;
    if (demand->forgets)
        summaries_free(&state->summaries);
    summaries_update(&state->summaries, cell);
    state->cell = cell;
    state->ascends = ascends;
    state->query++;
    demand->found.count = 0;
    demand->has_left = demand->has_met_end = false;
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

static bool cross_binding(Demand *demand, CellId cell, BindingId id, bool has_thrown, bool collects)
{
    const Binding *binding = &demand->cells->program->bindings.items[id];
    if (!cell_enters(demand->cells, cell, binding))
        return true;
    if (!call_is_open(demand->open, id))
        return false;
    Entrance in = summaries_enter(&demand->state->summaries, cell, binding->callee, has_thrown);
    if (collects)
        note_entrance(demand->state, in);
    return in.summary->passes[has_thrown];
}

static bool cross_call(Demand *demand, CellId cell, CallId id, bool has_thrown, bool collects)
{
    const Call *call = id == NO_ID ? NULL : &demand->cells->program->calls.items[id];
    bool passes = !call || call_can_be_skipped(call);
    SPAN_EACH (binding, call ? call->bindings : (Span){0})
        passes |= cross_binding(demand, cell, binding, has_thrown, collects);
    return passes;
}

static void follow_edges(Demand *demand, BlockId block, bool has_thrown)
{
    const Program *program = demand->cells->program;
    LIST_EACH (edge, program->edges_out, block)
        if (program->edges.items[*edge].is_abnormal == has_thrown)
            visit(demand, program->edges.items[*edge].to);
}

static void leave_routine(Demand *demand, RoutineId routine, bool has_thrown)
{
    const Program *program = demand->cells->program;
    DemandState *state = demand->state;
    demand->has_met_end = true;
    demand->has_left |= !has_thrown && (routine == demand->cells->all.items[state->cell].owner ||
                                        routine == program->routines.count - 1);
    LIST_EACH (id, program->callers, routine) {
        const Binding *binding = &program->bindings.items[*id];
        BlockId block = program->calls.items[binding->call].block;
        if (!state->ascends || !call_is_open(demand->open, *id) ||
            !cell_enters(demand->cells, state->cell, binding))
            continue;
        if (demand->search.is_forward)
            follow_edges(demand, block, has_thrown);
        else
            visit(demand, block);
    }
}

static void leave_block(Demand *demand, BlockId id)
{
    const Program *program = demand->cells->program;
    const Block *block = &program->blocks.items[id];
    CellId cell = demand->state->cell;
    unsigned index = id - routine_block(program, block->routine, 0);
    if (!demand->search.is_forward) {
        if (index == BLOCK_ENTRY)
            leave_routine(demand, block->routine, false);
        LIST_EACH (at, program->edges_in, id) {
            const Edge *edge = &program->edges.items[*at];
            if (cross_call(demand, cell, program->blocks.items[edge->from].call, edge->is_abnormal,
                           true))
                visit(demand, edge->from);
        }
    } else if (index == BLOCK_RETURN || index == BLOCK_THROW) {
        leave_routine(demand, block->routine, index == BLOCK_THROW);
    } else {
        for (int has_thrown = 0; has_thrown <= (block->call != NO_ID); has_thrown++)
            if (cross_call(demand, cell, block->call, has_thrown, true))
                follow_edges(demand, id, has_thrown);
    }
}

static void finish(Demand *demand)
{
    DemandState *state = demand->state;
    while (state->pending.count > 0) {
        BlockId block = state->pending.items[--state->pending.count];
        demand->steps++;
        if (scan_touches(demand, cell_touches_in(demand->cells, state->cell, block),
                         &demand->found))
            leave_block(demand, block);
    }
    while (state->entered.count > 0) {
        Entrance in = state->entered.items[--state->entered.count];
        VEC_EACH (touch, in.summary->found[in.way])
            VEC_PUSH(demand->found, *touch);
        VEC_EACH (next, in.summary->entered[in.way])
            note_entrance(state, *next);
    }
    size_t kept = 0;
    VEC_EACH (touch, demand->found) {
        if (state->touch_seen_in[*touch] != state->query)
            demand->found.items[kept++] = *touch;
        state->touch_seen_in[*touch] = state->query;
    }
    demand->found.count = kept;
}

void demand_from_touch(Demand *demand, TouchId id, bool ascends)
{
    const Touch *touch = &demand->cells->touches.items[id];
    begin(demand, touch->cell, ascends);
    Span all = cell_touches_in(demand->cells, touch->cell, touch->block);
    Span rest = demand->search.is_forward ? (Span){id + 1, all.first + all.count - id - 1}
                                          : (Span){all.first, id - all.first};
    if (scan_touches(demand, rest, &demand->found))
        leave_block(demand, touch->block);
    finish(demand);
}

void demand_from_block(Demand *demand, CellId cell, BlockId block, bool ascends)
{
    begin(demand, cell, ascends);
    visit(demand, block);
    finish(demand);
}

void demand_into_call(Demand *demand, CellId cell, BindingId binding, bool goes_on)
{
    const Program *program = demand->cells->program;
    begin(demand, cell, true);
    for (int has_thrown = 0; has_thrown <= 1; has_thrown++)
        if (cross_binding(demand, cell, binding, has_thrown, true) && goes_on)
            follow_edges(demand, program->calls.items[program->bindings.items[binding].call].block,
                         has_thrown);
    finish(demand);
}

void demand_after_call(Demand *demand, CellId cell, CallId call, bool has_thrown, bool ascends)
{
    begin(demand, cell, ascends);
    follow_edges(demand, demand->cells->program->calls.items[call].block, has_thrown);
    finish(demand);
}

bool demand_passes_call(Demand *demand, CellId cell, CallId call, bool has_thrown)
{
    if (!demand->state)
        begin(demand, cell, false);
    return cross_call(demand, cell, call, has_thrown, false);
}

bool demand_passes_binding(Demand *demand, CellId cell, BindingId binding, bool has_thrown)
{
    begin(demand, cell, false);
    return cross_binding(demand, cell, binding, has_thrown, false);
}

void demand_free(Demand *demand)
{
    DemandState *state = demand->state;
    free(demand->found.items);
    if (!state)
        return;
    summaries_free(&state->summaries);
    free(state->block_seen_in);
    free(state->touch_seen_in);
    free(state->pending.items);
    free(state->entered.items);
    free(state);
}
