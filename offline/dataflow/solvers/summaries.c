/* A summary is made by the same search as a query, confined to one function. All unfinished ones
 * share a worklist, so that recursion needs no special case:
 *
 *     void f(int n) { if (n) { g = n; f(n - 1); } }
 *
 * Going backwards from the return, one path meets the call of f. No path is known to get through f
 * yet, so this one *waits*: it leaves a mark on the call's block. The other path skips the `if` and
 * comes to the entry, so f passes. That resumes all who wait at its calls, and the first path goes
 * on to find `g = n`. Since `passes` only ever turns true, this ends, at the least fixed point.
 *
 * A search waits at a closed call in the same way, until that is opened.
 */
#include "offline/dataflow/solvers/summaries.h"

#include <assert.h>

/* A block's marks. Each has a bit for each end: shift it left by an Entrance's `end`. */
enum {
    MARK_VISITED = 1,
    MARK_AT_RETURN = 1 << ENDS, /* the search has come to the block's call, by this kind of edge */
    MARK_AT_THROW = 1 << 2 * ENDS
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
    assert(program_of(summaries)->blocks.items[block].function == summary->function);
    return &summary->marks[block - function_block(program_of(summaries), summary->function, 0)];
}

/* Tells whether the mark is new. */
static bool set_mark(const Summaries *summaries, Entrance in, BlockId block, unsigned mark)
{
    uint8_t *marks = marks_of(summaries, in.summary, block), before = *marks;
    assert(in.end < ENDS);
    *marks |= mark << in.end;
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

/* Only queues the work, so the summary may be incomplete until `settle` has run. */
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
        VEC_PUSH(in.summary->entered[in.end], callee);
    return callee.summary->passes[has_thrown];
}

/* Goes past a block's call, if any, or else leaves the mark by which `resume` finds it waiting. */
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

/* Lets the searches that wait at a call go on: because the callee has turned out to pass, or, if
 * the edge `is_new`, because it has been opened and can now be entered. */
static void resume(Summaries *summaries, AlocId aloc, CallEdgeId call_edge, bool has_thrown,
                   bool is_new)
{
    const Program *program = program_of(summaries);
    CallId call = program->call_edges.items[call_edge].call;
    BlockId block = program->calls.items[call].block;
    Summary *caller = known_summary(summaries, aloc, call_function(program, call));
    for (unsigned end = 0; caller && end < ENDS; end++) {
        Entrance in = {caller, end};
        bool is_waiting = *marks_of(summaries, caller, block) &
                          (has_thrown ? MARK_AT_THROW : MARK_AT_RETURN) << end;
        if (is_waiting && (!is_new || enter_call_edge(summaries, in, call_edge, has_thrown)))
            go_past_call(summaries, in, block, has_thrown);
    }
}

/* A search has come out at the function's other end. */
static void note_passes(Summaries *summaries, Summary *summary, bool has_thrown)
{
    summary->passes[has_thrown] = true;
    LIST_EACH (call_edge, program_of(summaries)->callers, summary->function)
        if (call_is_open(summaries->demand->open, *call_edge))
            resume(summaries, summary->aloc, *call_edge, has_thrown, false);
}

/* Scans one block, and queues those that come next. */
static void take_step(Summaries *summaries, Step step)
{
    const Demand *demand = summaries->demand;
    const Program *program = program_of(summaries);
    Summary *summary = step.in.summary;
    unsigned index = step.block - function_block(program, summary->function, 0);
    if (!scan_occurrences(demand, aloc_occurrences_in(demand->alocs, summary->aloc, step.block),
                          &summary->found[step.in.end]))
        return;
    if (!demand->search.is_forward) {
        if (index == BLOCK_ENTRY)
            note_passes(summaries, summary, step.in.end);
        LIST_EACH (edge, program->edges_in, step.block)
            meet_call(summaries, step.in, program->edges.items[*edge].from,
                      program->edges.items[*edge].is_abnormal);
    } else if (index == BLOCK_RETURN || index == BLOCK_THROW) {
        note_passes(summaries, summary, index == BLOCK_THROW);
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

/* An a-loc's summaries catch up only when it is asked about. Before its first query it has none. */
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
        for (unsigned end = 0; end < ENDS; end++) {
            free((*summary)->found[end].items);
            free((*summary)->entered[end].items);
        }
        free(*summary);
    }
    free(summaries->all.items);
    free(summaries->pending.items);
    map_free(&summaries->known);
    map_free(&summaries->calls_seen);
}
