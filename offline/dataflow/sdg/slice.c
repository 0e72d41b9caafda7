#include "offline/dataflow/sdg/slice.h"

#include <assert.h>

void graph_slice_init(GraphSlice *slice, Sdg *sdg, SliceDirection direction, SliceExtent extent)
{
    *slice = (GraphSlice){.sdg = sdg,
                          .is_forward = direction == SLICE_FORWARD,
                          .stays_in_function = extent == SLICE_ONE_FUNCTION};
}

static Reach *reach_of(GraphSlice *slice, PointId point)
{
    while (slice->reaches.count <= point)
        VEC_PUSH(slice->reaches, (Reach){0});
    return &slice->reaches.items[point];
}

/* A point that the second pass has reached is queued again if the first one reaches it. */
static void arrive(GraphSlice *slice, SliceArrival arrival)
{
    Reach *known = reach_of(slice, arrival.point);
    known->is_controlled |= arrival.is_control && (arrival.is_from_branch || !known->pass);
    if (known->pass >= arrival.pass)
        return;
    if (known->pass == PASS_NONE)
        known->distance = slice->distance;
    known->pass = arrival.pass;
    VEC_PUSH(slice->points, arrival.point);
    Ids *queue = arrival.pass == PASS_FIRST ? &slice->first_queue : &slice->second_queue;
    VEC_PUSH(*queue, arrival.point);
}

static void head_for(GraphSlice *slice, SliceArrival arrival, bool is_step)
{
    if (arrival.point == NO_ID)
        return;
    Pass known = graph_slice_reach(slice, arrival.point).pass;
    if (!is_step || known >= arrival.pass)
        arrive(slice, arrival);
    else
        VEC_PUSH(slice->next, arrival);
}

void graph_slice_add(GraphSlice *slice, PointId start, Pass pass)
{
    assert(start < slice->sdg->points.count && pass != PASS_NONE);
    arrive(slice, (SliceArrival){.point = start, .pass = pass});
    reach_of(slice, start)->is_start = true;
}

void graph_slice_add_controlled(GraphSlice *slice, PointId point)
{
    arrive(slice, (SliceArrival){point, PASS_FIRST, true, true});
}

/* Either pass goes down into a callee, as the second. Only the first goes up. To get a result is a
 * step, as it is to read a parameter. */
static void cross_calls(GraphSlice *slice, PointId id, Pass pass)
{
    Sdg *sdg = slice->sdg;
    const Program *program = sdg->program;
    Point point = sdg->points.items[id];
    PointId first_out = point.kind == POINT_FORMAL_OUT ? sdg->pdgs[point.function].formals.first_out
                        : point.kind == POINT_ACTUAL_OUT ? sdg->actuals[point.owner].first_out
                                                         : NO_ID;
    bool is_step = first_out != NO_ID && id < first_out + FIXED_OUTS;
    if (point.kind == (slice->is_forward ? POINT_ACTUAL_IN : POINT_ACTUAL_OUT))
        SPAN_ITEMS (call_edge, program->call_edges, program->calls.items[point.owner].call_edges)
            head_for(slice,
                     (SliceArrival){.point = sdg_across(sdg, id, call_edge), .pass = PASS_SECOND},
                     is_step);
    if (point.kind != (slice->is_forward ? POINT_FORMAL_OUT : POINT_FORMAL_IN) ||
        pass != PASS_FIRST)
        return;
    LIST_EACH (each, program->callers, point.function) {
        const CallEdge *call_edge = &program->call_edges.items[*each];
        sdg_open(sdg, call_function(program, call_edge->call));
        head_for(slice, (SliceArrival){.point = sdg_across(sdg, id, call_edge), .pass = PASS_FIRST},
                 is_step);
    }
}

/* The queue grows meanwhile. */
static void run_pass(GraphSlice *slice, Pass pass, Ids *queue)
{
    for (size_t i = 0; i < queue->count; i++) {
        PointId point = queue->items[i];
        /* The first pass has been here since, and has done all that the second would. */
        if (slice->reaches.items[point].pass != pass)
            continue;
        bool is_branch = slice->sdg->points.items[point].kind == POINT_NODE;
        SDG_EACH (dependence, slice->sdg, point, slice->is_forward)
            head_for(slice,
                     (SliceArrival){dependence->ends[slice->is_forward], pass,
                                    dependence->is_control, is_branch},
                     dependence->is_step);
        if (!slice->stays_in_function)
            cross_calls(slice, point, pass);
    }
    queue->count = 0;
}

void graph_slice_settle(GraphSlice *slice)
{
    run_pass(slice, PASS_FIRST, &slice->first_queue);
    run_pass(slice, PASS_SECOND, &slice->second_queue);
    assert(slice->first_queue.count == 0);
}

bool graph_slice_step(GraphSlice *slice)
{
    slice->distance++;
    /* Data goes first, so that a point counts as controlled by a call only if nothing else leads
     * there. */
    for (int is_control = false; is_control <= true; is_control++)
        VEC_EACH (arrival, slice->next)
            if (arrival->is_control == is_control)
                arrive(slice, *arrival);
    slice->next.count = 0;
    return slice->first_queue.count + slice->second_queue.count > 0;
}

void graph_slice_grow(GraphSlice *slice)
{
    do
        graph_slice_settle(slice);
    while (graph_slice_step(slice));
}

void graph_slice_free(GraphSlice *slice)
{
    free(slice->reaches.items);
    free(slice->points.items);
    free(slice->first_queue.items);
    free(slice->second_queue.items);
    free(slice->next.items);
}

Reach reach_either(Reach a, Reach b)
{
    if (!a.pass || !b.pass)
        return a.pass ? a : b;
    return (Reach){lesser(a.distance, b.distance), greater(a.pass, b.pass), a.is_start | b.is_start,
                   a.is_controlled | b.is_controlled};
}

Reach graph_slice_reach_node(const GraphSlice *slice, NodeId id)
{
    const Sdg *sdg = slice->sdg;
    const Node *node = &sdg->program->nodes.items[id];
    if (node->block == NO_ID || !sdg->pdgs[node_function(sdg->program, id)].summary)
        return (Reach){0};
    Reach best = graph_slice_reach(slice, sdg->of_node[id]);
    for (unsigned slot = SLOT_FIRST_PORT; node->call != NO_ID && slot <= FIXED_INS; slot++) {
        Reach next = graph_slice_reach(
            slice, slot < FIXED_INS ? sdg->of_node[id] + slot
                                    : sdg->actuals[node->call].first_out + SLOT_RESULT);
        best.distance = next.pass && (!best.pass || next.distance < best.distance) ? next.distance
                                                                                   : best.distance;
        best.pass = greater(best.pass, next.pass);
    }
    return best;
}

Reach graph_slice_reach_channels(const GraphSlice *slice, NodeId id)
{
    const Sdg *sdg = slice->sdg;
    CallId call = sdg->program->nodes.items[id].call;
    Reach best = {0};
    for (uint32_t i = 0; call != NO_ID && i < sdg->actuals[call].channels.count; i++)
        best = reach_either(
            best,
            reach_either(graph_slice_reach(slice, sdg->actuals[call].first_in + FIXED_INS + i),
                         graph_slice_reach(slice, sdg->actuals[call].first_out + FIXED_OUTS + i)));
    return best;
}
