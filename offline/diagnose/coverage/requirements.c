#include "offline/diagnose/coverage/requirements.h"

uint32_t requirements_add(Requirements *requirements, Requirement requirement, uint64_t key)
{
    uint64_t where = (uint64_t)requirement.line * CRITERION_LIMIT + requirement.criterion;
    uintptr_t known = map_get(&requirements->known, where, key);
    if (known)
        return known - 1;
    VEC_PUSH(requirements->all, requirement);
    map_put(&requirements->known, where, key, requirements->all.count);
    return requirements->all.count - 1;
}

void requirements_free(Requirements *requirements)
{
    free(requirements->all.items);
    map_free(&requirements->known);
}

/* How many of this kind the function has had on the line before. */
static uint32_t next_ordinal(Map *counts, const Requirement *requirement)
{
    LineId line = requirement->line;
    uint64_t kind = (uint64_t)requirement->apart * CRITERION_LIMIT + requirement->criterion;
    uintptr_t count = map_get(counts, line, kind);
    map_put(counts, line, kind, count + 1);
    return count;
}

/* A call ends a block of the program's, but no node of the source's flow graph. */
static bool starts_node(const Cleanup *cleanup, BlockId block)
{
    const Program *program = cleanup->program;
    LIST_EACH (id, program->edges_in, block) {
        const Edge *edge = &program->edges.items[*id];
        const Block *from = &program->blocks.items[edge->from];
        if (bits_have(cleanup->branches, edge->from) && !bits_have(cleanup->blocks, block))
            return false;
        if (lists_count(&program->edges_in, block) == 1 && !edge->is_abnormal &&
            from->call != NO_ID)
            return false;
    }
    return true;
}

static void list_node(GraphRequirements *graph, Requirements *requirements, const Cleanup *cleanup,
                      BlockId block, Map *counts)
{
    const Program *program = cleanup->program;
    NodeId first = program->blocks.items[block].nodes.first;
    Requirement node = {.criterion = CRITERION_NODES, .line = program->nodes.items[first].line};
    bool is_in_scope = node_is_in_scope(program, first);
    node.apart = !is_in_scope ? line_apart_kind(program->options.lines, node.line)
                 : bits_have(cleanup->blocks, block) ? APART_CLEANUP
                                                     : APART_NOT;
    if ((!is_in_scope && !node.apart) || !starts_node(cleanup, block))
        return;
    uint64_t key = (uint64_t)node.apart << 32 | next_ordinal(counts, &node);
    VEC_PUSH(graph->nodes, (Listing){first, requirements_add(requirements, node, key)});
}

static void list_edges(GraphRequirements *graph, Requirements *requirements, const Cleanup *cleanup,
                       BlockId block, Map *counts)
{
    const Program *program = cleanup->program;
    const Node *nodes = program->nodes.items;
    NodeId last = block_last(program, block);
    if (nodes[last].decides != last || !node_is_in_scope(program, last) ||
        cleanup_has_node(cleanup, last))
        return;
    Requirement edge = {CRITERION_EDGES, .line = nodes[last].line};
    edge.branch = next_ordinal(counts, &edge);
    uint64_t key = (uint64_t)(edge.branch + 1) << 32;
    LIST_EACH (id, program->edges_out, block) {
        Span next = program->blocks.items[program->edges.items[*id].to].nodes;
        edge.to = next.count ? nodes[next.first].line : 0;
        if (next.count)
            VEC_PUSH(graph->edges, (Listing){*id, requirements_add(requirements, edge, key++)});
    }
}

void graph_requirements_list(GraphRequirements *graph, Requirements *requirements,
                             const Cleanup *cleanup)
{
    const Program *program = cleanup->program;
    *graph = (GraphRequirements){0};
    for (FunctionId id = 0; id < program->real_functions; id++) {
        const Function *function = &program->functions.items[id];
        Requirement entry = {CRITERION_EDGES,
                             .line = program->nodes.items[function->first_node].line};
        Map counts = {0};
        if (node_is_in_scope(program, function->first_node))
            VEC_PUSH(graph->entries,
                     (Listing){function->first_node, requirements_add(requirements, entry, 0)});
        SPAN_EACH (block, function->blocks)
            if (program->blocks.items[block].nodes.count > 0) {
                list_node(graph, requirements, cleanup, block, &counts);
                list_edges(graph, requirements, cleanup, block, &counts);
            }
        map_free(&counts);
    }
}

static void cover(const Listings *listed, const Bits *done, const Bits *possible,
                  Requirements *requirements)
{
    VEC_EACH (each, *listed) {
        requirements->all.items[each->item].is_covered |= bits_have(done, each->key);
        requirements->all.items[each->item].is_possible |= bits_have(possible, each->key);
    }
}

void graph_requirements_cover(const GraphRequirements *graph, Requirements *requirements,
                              const Observation *observation)
{
    cover(&graph->nodes, observation->seen, observation->ran, requirements);
    cover(&graph->entries, observation->seen, observation->ran, requirements);
    cover(&graph->edges, observation->edges_taken, observation->edges_possible, requirements);
}

void graph_requirements_free(GraphRequirements *graph)
{
    free(graph->nodes.items);
    free(graph->entries.items);
    free(graph->edges.items);
}
