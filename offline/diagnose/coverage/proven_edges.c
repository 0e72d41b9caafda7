#include "offline/diagnose/coverage/proven_edges.h"

/* An empty block stands for other functions. A recording of another build says nothing of a jump or
 * of padding that only this one has. */
static bool may_have_run(const Observation *observation, BlockId block)
{
    const Program *program = &observation->analysis->program;
    Span nodes = program->blocks.items[block].nodes;
    if (nodes.count == 0 || bits_have(observation->ran, nodes.first))
        return true;
    Flow flow = program->nodes.items[nodes.first].effect.flow;
    return observation->build != observation->build->target &&
           (flow == FLOW_JUMP || flow == FLOW_PADDING);
}

static bool is_only_way_in(const Observation *observation, const Edge *edge)
{
    const Program *program = &observation->analysis->program;
    Span nodes = program->blocks.items[edge->to].nodes;
    if (nodes.count == 0 || !bits_have(observation->seen, nodes.first) || edge->from == edge->to)
        return false;
    LIST_EACH (id, program->edges_in, edge->to) {
        BlockId from = program->edges.items[*id].from;
        if (from != edge->from && from != edge->to && may_have_run(observation, from))
            return false;
    }
    return true;
}

static bool is_only_way_out(const Observation *observation, const Edge *edge)
{
    const Program *program = &observation->analysis->program;
    NodeId last = block_last(program, edge->from);
    if (!bits_have(observation->seen, last) ||
        program->nodes.items[last].effect.flow != FLOW_BRANCH ||
        lists_count(&program->edges_out, edge->from) != 2)
        return false;
    LIST_EACH (id, program->edges_out, edge->from) {
        BlockId to = program->edges.items[*id].to;
        if (to != edge->to && may_have_run(observation, to))
            return false;
    }
    return true;
}

/* A computed jump whose targets are not known may be another way into any block of its function. */
static Bits *functions_with_unknown_jumps(const Observation *observation)
{
    const Program *program = &observation->analysis->program;
    Bits *functions = bits_new(program->functions.count);
    VEC_EACH (node, observation->nodes) {
        CallId id = program->nodes.items[*node].call;
        if (id != NO_ID && program->calls.items[id].is_tail && program->calls.items[id].is_indirect)
            bits_add(functions, node_function(program, *node));
    }
    return functions;
}

void proven_edges_find(Observation *observation)
{
    const Program *program = &observation->analysis->program;
    Bits *jumps_anywhere = functions_with_unknown_jumps(observation);
    VEC_EACH (node, observation->nodes) {
        BlockId block = program->nodes.items[*node].block;
        if (*node != block_last(program, block))
            continue;
        LIST_EACH (id, program->edges_out, block) {
            const Edge *edge = &program->edges.items[*id];
            if (!may_have_run(observation, edge->to))
                continue;
            bits_add(observation->edges_possible, *id);
            if (is_only_way_out(observation, edge) ||
                (is_only_way_in(observation, edge) &&
                 !bits_have(jumps_anywhere, node_function(program, *node))))
                bits_add(observation->edges_taken, *id);
        }
    }
    free(jumps_anywhere);
}
