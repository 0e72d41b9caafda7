#include "offline/diagnose/impact/projection.h"

void projection_init(Projection *projection, const Comparison *comparison)
{
    *projection =
        (Projection){.comparison = comparison,
                     .inserted = allocate(program_on(comparison, SIDE_NEW)->nodes.count, 1)};
}

void projection_free(Projection *projection)
{
    free(projection->nodes.items);
    free(projection->inserted);
}

static Exercise observed_node(const Observation *observation, NodeId node)
{
    return bits_have(observation->seen, node)  ? EXERCISE_TESTED
           : bits_have(observation->ran, node) ? EXERCISE_UNSURE
                                               : EXERCISE_NONE;
}

static Exercise observed_edge(const Observation *observation, uint32_t edge)
{
    return bits_have(observation->edges_taken, edge)      ? EXERCISE_TESTED
           : bits_have(observation->edges_possible, edge) ? EXERCISE_UNSURE
                                                          : EXERCISE_NONE;
}

Exercise projection_of_node(const Projection *projection, NodeId node)
{
    if (projection->side == SIDE_NEW)
        return observed_node(projection->observation, node);
    NodeId partner = projection->comparison->partners[SIDE_NEW].nodes[node];
    if (partner == NO_ID)
        return projection->inserted[node];
    bool is_redirected = bits_have(projection->comparison->versions[SIDE_NEW].is_redirected, node);
    return lesser(observed_node(projection->observation, partner),
                  is_redirected ? EXERCISE_PENDING : EXERCISE_TESTED);
}

/* The old block whose branch that of a new one is, or is an edit of; or NO_ID. */
static BlockId older_branch(const Comparison *comparison, BlockId block)
{
    const Program *older = program_on(comparison, SIDE_OLD),
                  *newer = program_on(comparison, SIDE_NEW);
    NodeId branch = block_last(newer, block), twin = comparison->partners[SIDE_NEW].nodes[branch];
    SPAN_EACH (id, newer->blocks.items[block].nodes) {
        NodeId partner = comparison->partners[SIDE_NEW].nodes[id];
        if (twin != NO_ID || partner == NO_ID || newer->nodes.items[id].decides != branch)
            continue;
        NodeId last = older->nodes.items[partner].decides;
        if (last != NO_ID && comparison->partners[SIDE_OLD].nodes[last] == NO_ID &&
            older->nodes.items[last].effect.flow == FLOW_BRANCH)
            twin = last;
    }
    BlockId found = twin == NO_ID ? NO_ID : older->nodes.items[twin].block;
    return found != NO_ID &&
                   lists_count(&older->edges_out, found) == lists_count(&newer->edges_out, block)
               ? found
               : NO_ID;
}

Exercise projection_of_edge(const Projection *projection, uint32_t id)
{
    if (projection->side == SIDE_NEW)
        return observed_edge(projection->observation, id);
    const Program *older = program_on(projection->comparison, SIDE_OLD),
                  *newer = program_on(projection->comparison, SIDE_NEW);
    const Edge *edge = &newer->edges.items[id];
    NodeId last = block_last(newer, edge->from);
    Exercise before = projection_of_node(projection, last);
    if (!edge->is_abnormal && newer->nodes.items[last].decides != last)
        return before;
    BlockId twin = edge->is_abnormal ? NO_ID : older_branch(projection->comparison, edge->from);
    if (twin == NO_ID)
        return lesser(before, EXERCISE_PENDING);
    uint32_t way = 0;
    while (newer->edges_out.items[newer->edges_out.starts[edge->from] + way] != id)
        way++;
    return lesser(before,
                  observed_edge(projection->observation,
                                older->edges_out.items[older->edges_out.starts[twin] + way]));
}

/* A node is listed again each time that it rises. */
static void reach_inserted(Projection *projection, NodeId node, Exercise exercise)
{
    if (projection->comparison->partners[SIDE_NEW].nodes[node] != NO_ID ||
        projection->inserted[node] >= exercise)
        return;
    projection->inserted[node] = exercise;
    VEC_PUSH(projection->nodes, node);
}

static void go_on_from(Projection *projection, NodeId id)
{
    const Program *program = program_on(projection->comparison, SIDE_NEW);
    const Node *node = &program->nodes.items[id];
    Exercise exercise = projection_of_node(projection, id);
    if (id != block_last(program, node->block)) {
        reach_inserted(projection, id + 1, exercise);
        return;
    }
    LIST_EACH (edge, program->edges_out, node->block) {
        Span next = program->blocks.items[program->edges.items[*edge].to].nodes;
        if (next.count > 0 && projection->comparison->partners[SIDE_NEW].nodes[next.first] == NO_ID)
            reach_inserted(projection, next.first, projection_of_edge(projection, *edge));
    }
    const Call *call = node->call == NO_ID ? NULL : &program->calls.items[node->call];
    SPAN_ITEMS (call_edge, program->call_edges, call ? call->call_edges : (Span){0})
        if (call_edge->callee < program->real_functions &&
            projection->comparison->partners[SIDE_NEW].functions[call_edge->callee] == NO_ID)
            reach_inserted(
                projection, program->functions.items[call_edge->callee].first_node,
                lesser(exercise, call->is_indirect ? EXERCISE_PENDING : EXERCISE_TESTED));
}

void projection_load(Projection *projection, Side side, const Observation *observation)
{
    const Comparison *comparison = projection->comparison;
    const Partners *partners = &comparison->partners[SIDE_NEW];
    const Program *older = program_on(comparison, SIDE_OLD),
                  *newer = program_on(comparison, SIDE_NEW);
    VEC_EACH (node, projection->nodes)
        projection->inserted[*node] = EXERCISE_NONE;
    projection->nodes.count = 0;
    projection->side = side;
    projection->observation = observation;
    VEC_EACH (each, observation->nodes) {
        NodeId node = side == SIDE_NEW ? *each : comparison->partners[SIDE_OLD].nodes[*each];
        if (node != NO_ID)
            VEC_PUSH(projection->nodes, node);
    }
    if (side == SIDE_NEW)
        return;
    BITS_EACH (function, partners->is_edited, newer->real_functions)
        if (partners->functions[function] != NO_ID)
            reach_inserted(
                projection, newer->functions.items[function].first_node,
                observed_node(observation,
                              older->functions.items[partners->functions[function]].first_node));
    for (size_t i = 0; i < projection->nodes.count; i++)
        go_on_from(projection, projection->nodes.items[i]);
}
