#include "offline/diagnose/impact/delta.h"

typedef struct {
    Comparison *comparison;
    Sdg *sdg;
    const Program *program;
    GraphSlice kept;
} Delta;

static bool is_kept(const Delta *delta, PointId point)
{
    return graph_slice_reach(&delta->kept, point).pass;
}

/* A call of the old build may have passed on what a deleted statement affected. */
static void add_older_point(Delta *delta, PointId id)
{
    const Version *older = &delta->comparison->versions[SIDE_OLD];
    const Point *point = &older->sdg.points.items[id];
    bool is_actual = point->kind == POINT_ACTUAL_IN || point->kind == POINT_ACTUAL_OUT;
    NodeId node = point->kind == POINT_STATE ? NO_ID : sdg_node_of(&older->sdg, id);
    node = node == NO_ID ? NO_ID : delta->comparison->partners[SIDE_OLD].nodes[node];
    if (node == NO_ID)
        return;
    Pass pass = graph_slice_reach(&older->affected, id).pass;
    /* A tail call's partner may be a plain jump. */
    CallId partner = is_actual ? delta->program->nodes.items[node].call : NO_ID;
    const Call *call = partner == NO_ID ? NULL : &delta->program->calls.items[partner];
    graph_slice_add(
        &delta->kept,
        call && call->library ? sdg_value(delta->sdg, node) : sdg_point(delta->sdg, node), pass);
}

static void add_affected(Delta *delta)
{
    const GraphSlice *older = &delta->comparison->versions[SIDE_OLD].affected,
                     *newer = &delta->comparison->versions[SIDE_NEW].affected;
    VEC_EACH (point, newer->points) {
        PointKind kind = delta->sdg->points.items[*point].kind;
        Pass pass = graph_slice_reach(newer, *point).pass;
        /* The others only carry values from one statement to another. */
        if (kind == POINT_NODE)
            graph_slice_add(&delta->kept, *point, pass);
        if (kind != POINT_ACTUAL_IN && kind != POINT_ACTUAL_OUT)
            continue;
        CallId call = delta->sdg->points.items[*point].owner;
        const Interface *actuals = &delta->sdg->actuals[call];
        if (*point == actuals->first_out + SLOT_RESULT || *point < actuals->first_in + FIXED_INS)
            graph_slice_add(&delta->kept, *point, pass);
        else if (kind == POINT_ACTUAL_IN)
            graph_slice_add(&delta->kept, actuals->first_in, pass);
    }
    VEC_EACH (point, older->points)
        add_older_point(delta, *point);
}

static bool has_unknown_effects(const Program *program, const Node *node)
{
    const Library *library = node->call == NO_ID ? NULL : program->calls.items[node->call].library;
    return node->effect.operation == OPERATION_SYSTEM ||
           (library && (library->traits & LIBRARY_UNKNOWN));
}

/* Whether a function that runs at all would come to grief without the node. */
static bool is_structural(const Delta *delta, const Node *node)
{
    const Effect *effect = &node->effect;
    if (node->call != NO_ID) {
        LIST_EACH (edge, delta->program->edges_out, node->block)
            if (!delta->program->edges.items[*edge].is_abnormal)
                return false;
        return !block_is_compilers_trap(delta->program, node->block);
    }
    bool sizes_frame = (effect->writes & register_lanes(REGISTER_STACK)) &&
                       effect->operation != OPERATION_PUSH &&
                       effect->from.kind != OPERAND_CONSTANT && effect->from.kind != OPERAND_NONE;
    return sizes_frame ||
           ((effect->reads | effect->writes) & register_lanes(REGISTER_FLOAT_STACK)) ||
           effect->flow == FLOW_INDIRECT_JUMP || effect->flow == FLOW_MAY_STOP;
}

/* Code outside the program calls what it likes. */
static bool is_call_kept(const Delta *delta, CallId id)
{
    return delta->program->calls.items[id].node == NO_ID ||
           is_kept(delta, delta->sdg->actuals[id].first_in);
}

/* A library's summary names only the arguments that matter to the flow of data. */
static void keep_all_arguments(Delta *delta, const Call *call)
{
    const Program *program = delta->program;
    if (call->node != NO_ID)
        SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs)
            SPAN_ITEMS (definition, program->definitions,
                        input->is_live ? (Span){0} : input->definitions)
                if (*definition != FROM_ENTRY &&
                    program->nodes.items[*definition].block == call->block &&
                    program->nodes.items[*definition].line == program->nodes.items[call->node].line)
                    graph_slice_add(&delta->kept, sdg_value(delta->sdg, *definition), PASS_SECOND);
}

static void complete_call(Delta *delta, CallId id)
{
    const Call *call = &delta->program->calls.items[id];
    Interface actuals = delta->sdg->actuals[id];
    if (call->library) {
        graph_slice_add(&delta->kept, actuals.first_out + SLOT_RESULT, PASS_SECOND);
        keep_all_arguments(delta, call);
    }
    SPAN_ITEMS (call_edge, delta->program->call_edges, call->call_edges) {
        Interface formals = delta->sdg->pdgs[call_edge->callee].formals;
        graph_slice_add(&delta->kept, formals.first_in, PASS_SECOND);
        for (PointId formal = formals.first_in; formal < formals.first_out; formal++) {
            PointId actual =
                is_kept(delta, formal) ? sdg_across(delta->sdg, formal, call_edge) : NO_ID;
            if (actual != NO_ID)
                graph_slice_add(&delta->kept, actual, PASS_SECOND);
        }
    }
}

static void complete_function(Delta *delta, FunctionId function)
{
    const Program *program = delta->program;
    SPAN_ITEMS (block, program->blocks, program->functions.items[function].blocks) {
        SPAN_EACH (node, block->nodes)
            if (is_structural(delta, &program->nodes.items[node]))
                graph_slice_add(&delta->kept, sdg_value(delta->sdg, node), PASS_SECOND);
        if (block->call != NO_ID && is_call_kept(delta, block->call))
            complete_call(delta, block->call);
    }
}

Bits *find_delta(Comparison *comparison)
{
    Sdg *sdg = &comparison->versions[SIDE_NEW].sdg;
    const Program *program = sdg->program;
    Delta delta = {.comparison = comparison, .sdg = sdg, .program = program};
    graph_slice_init(&delta.kept, sdg, SLICE_BACKWARD, SLICE_WHOLE_PROGRAM);
    Bits *nodes = bits_new(program->nodes.count);
    add_affected(&delta);
    bool has_affected = delta.kept.points.count > 0;
    for (NodeId id = 0; has_affected && id < program->nodes.count; id++)
        if (program->nodes.items[id].block != NO_ID &&
            has_unknown_effects(program, &program->nodes.items[id]))
            graph_slice_add(&delta.kept, sdg_value(sdg, id), PASS_FIRST);
    graph_slice_add(&delta.kept, sdg_open(sdg, program->start_up)->formals.first_in, PASS_SECOND);
    for (size_t before = 0; before < delta.kept.points.count;) {
        before = delta.kept.points.count;
        graph_slice_grow(&delta.kept);
        for (FunctionId id = 0; id < program->functions.count; id++)
            if (sdg->pdgs[id].summary && is_kept(&delta, sdg->pdgs[id].formals.first_in))
                complete_function(&delta, id);
    }
    for (NodeId id = 0; id < program->nodes.count; id++)
        if (graph_slice_reach_node(&delta.kept, id).pass)
            bits_add(nodes, id);
    graph_slice_free(&delta.kept);
    return nodes;
}
