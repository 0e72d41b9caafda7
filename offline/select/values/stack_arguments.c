#include "offline/select/values/stack_arguments.h"

enum {
    QUESTION = 1 << 24 /* unlike those of liveness.c */
};

typedef struct {
    uint64_t address;
    int64_t depth; /* of the stack pointer, below the return address */
    bool has_frame_pointer;
} Position;

typedef struct {
    Liveness *liveness;
    VEC(Position) pending;
    Map depths;
    Ranges seen;
    bool may_read;
} Scan;

static void go_to(Scan *scan, Position at, uint64_t address)
{
    CodeCache *code = scan->liveness->code;
    if (at.depth == 0 && code_starts_callee(code, address)) {
        Callee callee = callee_starting_at(code, address);
        scan->may_read |= stack_arguments_may_be_read(scan->liveness, &callee);
    } else if (map_add(&scan->depths, address, at.depth << 1 | at.has_frame_pointer)) {
        /* Only a stack that grows in a loop has so many depths. */
        scan->may_read |= at.depth > INT32_MAX || scan->depths.used > UINT16_MAX;
        VEC_PUSH(scan->pending, (Position){address, at.depth, at.has_frame_pointer});
    }
}

static void take_edges(Scan *scan, Position at, RtsEdgeKind kind)
{
    const Coverage *coverage = scan->liveness->coverage;
    size_t count;
    const CoveredEdge *edges = coverage_edges_from(coverage, at.address, kind, &count);
    for (size_t i = 0; i < count; i++) {
        if (rts_location_module(edges[i].to) == coverage->module)
            go_to(scan, at, rts_location_offset(edges[i].to));
        else
            scan->may_read = true;
    }
}

/* False if it does anything else with the stack pointer. */
static bool follow_stack(const Semantics *next, Position *at)
{
    bool sets_frame_pointer = next->output_count > 0 && next->outputs->reg == REGISTER_FRAME;
    if (next->action == ACTION_LEAVE) {
        at->depth = 0;
        return at->has_frame_pointer;
    }
    if (sets_frame_pointer)
        at->has_frame_pointer = next->action == ACTION_COPY && at->depth == WORD_BYTES &&
                                next->inputs->reg == REGISTER_STACK;
    int64_t growth;
    bool is_known = semantics_stack_growth(next, &growth);
    at->depth += growth;
    return is_known && at->depth >= 0;
}

static bool reaches_arguments(const Semantics *next, Position at)
{
    return (next->base == REGISTER_STACK && next->displacement > at.depth) ||
           (next->base == REGISTER_FRAME && at.has_frame_pointer &&
            next->displacement > WORD_BYTES) ||
           /* An index may have had the arguments' offset folded into it, in either register. */
           (at.has_frame_pointer && next->action != ACTION_PUSH &&
            (next->index == REGISTER_FRAME || next->inputs[0].reg == REGISTER_FRAME ||
             next->inputs[1].reg == REGISTER_FRAME));
}

static void scan_run(Scan *scan, Position at)
{
    uint64_t start = at.address;
    const Semantics *next;
    for (;; at.address += next->length) {
        next = code_at(scan->liveness->code, at.address);
        bool is_indexed =
            next->index != NO_REGISTER && (next->base == REGISTER_STACK ||
                                           (next->base == REGISTER_FRAME && at.has_frame_pointer));
        scan->may_read |= is_indexed || reaches_arguments(next, at) || !follow_stack(next, &at);
        if (scan->may_read || (next->flow != FLOW_NEXT && next->flow != FLOW_PADDING))
            break;
    }
    uint64_t end = at.address + next->length;
    if (scan->may_read)
        return;
    ranges_insert(&scan->seen, start, end);
    /* A native recording does not show where a tail call went. */
    scan->may_read |= next->flow == FLOW_INDIRECT_JUMP && at.depth == 0;
    for (RtsEdgeKind kind = RTS_EDGE_TAKEN; kind <= RTS_EDGE_INDIRECT_JUMP; kind++)
        if (kind != RTS_EDGE_CALL)
            take_edges(scan, at, kind);
    if ((next->flow == FLOW_CALL || next->flow == FLOW_INDIRECT_CALL) &&
        coverage_return_to(scan->liveness->coverage, end))
        go_to(scan, at, end);
}

static bool scan_function(Liveness *liveness, uint64_t entry)
{
    const FunctionRange *function = image_function_at(liveness->code->layout->image, entry);
    Scan scan = {liveness, .may_read = !function || function->start != entry};
    VEC_PUSH(scan.pending, (Position){.address = entry});
    while (!scan.may_read && scan.pending.count > 0)
        scan_run(&scan, scan.pending.items[--scan.pending.count]);
    /* Such code is a landing pad, or follows a computed goto. */
    for (Range window = {entry, function ? function->end : 0}, ran, missed;
         !scan.may_read && ranges_next_inside(&liveness->coverage->code, &window, &ran);)
        scan.may_read = ranges_next_outside(&scan.seen, &ran, &missed);
    free(scan.pending.items);
    free(scan.seen.items);
    map_free(&scan.depths);
    return scan.may_read;
}

bool stack_arguments_may_be_read(Liveness *liveness, const Callee *callee)
{
    if (!callee->entry)
        return callee->may_read_stack;
    if (!map_get(&liveness->answers, callee->entry, QUESTION)) {
        /* This stands for a cycle of tail calls. */
        map_put(&liveness->answers, callee->entry, QUESTION, 1 + true);
        map_put(&liveness->answers, callee->entry, QUESTION,
                1 + scan_function(liveness, callee->entry));
    }
    return map_get(&liveness->answers, callee->entry, QUESTION) - 1;
}
