#include "offline/dataflow/solvers/summaries.h"

/* A block's marks, for one way. Shift them left by the way. */
enum {
    MARK_VISITED = 1,
    MARK_AT_RETURN = 1 << WAYS, /* the search has come to the block's call, by this kind of edge */
    MARK_AT_THROW = 1 << 2 * WAYS
};

typedef struct Step {
    Entrance in;
    BlockId block;
} Step;

bool scan_occurrences(const Demand *demand, Span occurrences, Ids *found)
{
    for (uint32_t i = 0; i < occurrences.count; i++) {
        OccurrenceId id =
            occurrences.first + (demand->search.is_forward ? i : occurrences.count - 1 - i);
        OccurrenceKind kind = demand->alocs->occurrences.items[id].kind;
        if (kind & demand->search.finds)
            VEC_PUSH(*found, id);
        if (kind & demand->search.stops)
            return false;
    }
    return true;
}

static const Program *program_of(const Summaries *summaries)
{
    return summaries->demand->alocs->program;
}

static uint8_t *marks_of(const Summaries *summaries, Summary *summary, BlockId block)
{
    return &summary->marks[block - function_block(program_of(summaries), summary->function, 0)];
}

/* Tells whether the mark is new. */
static bool set_mark(const Summaries *summaries, Entrance in, BlockId block, unsigned mark)
{
    uint8_t *marks = marks_of(summaries, in.summary, block), before = *marks;
    *marks |= mark << in.way;
    return *marks != before;
}

static void visit(Summaries *summaries, Entrance in, BlockId block)
{
    if (set_mark(summaries, in, block, MARK_VISITED))
        VEC_PUSH(summaries->pending, (Step){in, block});
}

static Summary *known_summary(const Summaries *summaries, AlocId aloc, FunctionId function)
{
    return (Summary *)map_get(&summaries->known, aloc, function);
}

static Entrance start_summary(Summaries *summaries, AlocId aloc, FunctionId function,
                              bool has_thrown)
{
    const Program *program = program_of(summaries);
    Summary *summary = known_summary(summaries, aloc, function);
    if (!summary) {
        summary = allocate(1, sizeof *summary + program->functions.items[function].blocks.count);
        summary->function = function;
        summary->aloc = aloc;
        VEC_PUSH(summaries->all, summary);
        map_put(&summaries->known, aloc, function, (uintptr_t)summary);
    }
    bool is_forward = summaries->demand->search.is_forward;
    Entrance in = {summary, !is_forward && has_thrown};
    visit(summaries, in,
          function_block(program, function, is_forward ? BLOCK_ENTRY : BLOCK_RETURN + has_thrown));
    return in;
}

static void go_past_call(Summaries *summaries, Entrance in, BlockId block, bool has_thrown)
{
    const Program *program = program_of(summaries);
    if (!summaries->demand->search.is_forward) {
        visit(summaries, in, block);
        return;
    }
    LIST_EACH (edge, program->edges_out, block)
        if (program->edges.items[*edge].is_abnormal == has_thrown)
            visit(summaries, in, program->edges.items[*edge].to);
}

/* Tells whether the search is known by now to get through. */
static bool enter_call_edge(Summaries *summaries, Entrance in, CallEdgeId id, bool has_thrown)
{
    const Demand *demand = summaries->demand;
    const CallEdge *call_edge = &program_of(summaries)->call_edges.items[id];
    if (!aloc_enters(demand->alocs, in.summary->aloc, call_edge))
        return true;
    if (!call_is_open(demand->open, id))
        return false;
    Entrance callee = start_summary(summaries, in.summary->aloc, call_edge->callee, has_thrown);
    if (!demand->search.is_forward || !has_thrown)
        VEC_PUSH(in.summary->entered[in.way], callee);
    return callee.summary->passes[has_thrown];
}

static void meet_call(Summaries *summaries, Entrance in, BlockId block, bool has_thrown)
{
    const Program *program = program_of(summaries);
    CallId id = program->blocks.items[block].call;
    bool passes = id == NO_ID || call_can_be_skipped(&program->calls.items[id]);
    if (id != NO_ID && set_mark(summaries, in, block, has_thrown ? MARK_AT_THROW : MARK_AT_RETURN))
        SPAN_EACH (call_edge, program->calls.items[id].call_edges)
            passes |= enter_call_edge(summaries, in, call_edge, has_thrown);
    if (passes)
        go_past_call(summaries, in, block, has_thrown);
}

/* Lets the searches that have come to a call edge's call try that call edge again. */
static void resume(Summaries *summaries, AlocId aloc, CallEdgeId call_edge, bool has_thrown,
                   bool is_new)
{
    const Program *program = program_of(summaries);
    CallId call = program->call_edges.items[call_edge].call;
    BlockId block = program->calls.items[call].block;
    Summary *caller = known_summary(summaries, aloc, call_function(program, call));
    for (unsigned way = 0; caller && way < WAYS; way++) {
        Entrance in = {caller, way};
        bool is_waiting = *marks_of(summaries, caller, block) &
                          (has_thrown ? MARK_AT_THROW : MARK_AT_RETURN) << way;
        if (is_waiting && (!is_new || enter_call_edge(summaries, in, call_edge, has_thrown)))
            go_past_call(summaries, in, block, has_thrown);
    }
}

static void come_through(Summaries *summaries, Summary *summary, bool has_thrown)
{
    summary->passes[has_thrown] = true;
    LIST_EACH (call_edge, program_of(summaries)->callers, summary->function)
        if (call_is_open(summaries->demand->open, *call_edge))
            resume(summaries, summary->aloc, *call_edge, has_thrown, false);
}

static void take_step(Summaries *summaries, Step step)
{
    const Demand *demand = summaries->demand;
    const Program *program = program_of(summaries);
    Summary *summary = step.in.summary;
    unsigned index = step.block - function_block(program, summary->function, 0);
    if (!scan_occurrences(demand, aloc_occurrences_in(demand->alocs, summary->aloc, step.block),
                          &summary->found[step.in.way]))
        return;
    if (!demand->search.is_forward) {
        if (index == BLOCK_ENTRY)
            come_through(summaries, summary, step.in.way);
        LIST_EACH (edge, program->edges_in, step.block)
            meet_call(summaries, step.in, program->edges.items[*edge].from,
                      program->edges.items[*edge].is_abnormal);
    } else if (index == BLOCK_RETURN || index == BLOCK_THROW) {
        come_through(summaries, summary, index == BLOCK_THROW);
    } else {
        meet_call(summaries, step.in, step.block, false);
        if (program->blocks.items[step.block].call != NO_ID)
            meet_call(summaries, step.in, step.block, true);
    }
}

static void settle(Summaries *summaries)
{
    while (summaries->pending.count > 0)
        take_step(summaries, summaries->pending.items[--summaries->pending.count]);
}

void summaries_init(Summaries *summaries, const Demand *demand)
{
    *summaries = (Summaries){.demand = demand};
}

Entrance summaries_enter(Summaries *summaries, AlocId aloc, FunctionId function, bool has_thrown)
{
    Entrance in = start_summary(summaries, aloc, function, has_thrown);
    settle(summaries);
    return in;
}

void summaries_update(Summaries *summaries, AlocId aloc)
{
    const OpenCalls *open = summaries->demand->open;
    if (!open)
        return;
    uintptr_t seen = map_get(&summaries->calls_seen, aloc, 0);
    for (size_t i = seen - 1; seen && i < open->opened.count; i++) {
        resume(summaries, aloc, open->opened.items[i], false, true);
        resume(summaries, aloc, open->opened.items[i], true, true);
    }
    map_put(&summaries->calls_seen, aloc, 0, open->opened.count + 1);
    settle(summaries);
}

void summaries_free(Summaries *summaries)
{
    VEC_EACH (summary, summaries->all) {
        for (unsigned way = 0; way < WAYS; way++) {
            free((*summary)->found[way].items);
            free((*summary)->entered[way].items);
        }
        free(*summary);
    }
    free(summaries->all.items);
    free(summaries->pending.items);
    map_free(&summaries->known);
    map_free(&summaries->calls_seen);
    summaries_init(summaries, summaries->demand);
}
