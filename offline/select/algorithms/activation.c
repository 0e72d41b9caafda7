#include "offline/select/algorithms/activation.h"

static uint32_t node_for(Activation *activation, Map *known, const Intersection *graph, VertexId id,
                         bool by_site)
{
    const Vertex *vertex = &graph->vertices.items[id];
    uint64_t key = by_site ? vertex->site.older : id;
    if (!map_get(known, key, 0)) {
        VEC_PUSH(activation->nodes, (ActivationNode){.vertex = id, .kind = vertex->kind});
        map_put(known, key, 0, activation->nodes.count);
    }
    return map_get(known, key, 0) - 1;
}

void activation_build(Activation *activation, Lockstep *lockstep, Intersection *graph,
                      VertexId entry, bool uncovered_too, bool by_site)
{
    *activation = (Activation){0};
    Map known = {0};
    Steps steps = {0};
    node_for(activation, &known, graph, entry, by_site);
    for (uint32_t from = 0; from < activation->nodes.count; from++) {
        walk_steps(lockstep, graph, activation->nodes.items[from].vertex, uncovered_too, &steps);
        activation->nodes.items[from].first_arc = activation->arcs.count;
        VEC_EACH (step, steps) {
            uint32_t to = node_for(activation, &known, graph, step->to, by_site);
            VEC_PUSH(activation->arcs, (Arc){from, to, *step});
        }
        activation->nodes.items[from].arc_end = activation->arcs.count;
    }
    free(steps.items);
    map_free(&known);
}

void activation_free(Activation *activation)
{
    free(activation->nodes.items);
    free(activation->arcs.items);
}

typedef struct {
    uint32_t order, low, next_arc; /* `order` is 0 until the node is reached */
    bool is_open;
} Mark;

/* Tarjan's algorithm, with its own stack because functions can be deep. */
void activation_find_components(Activation *activation)
{
    ActivationNode *nodes = activation->nodes.items;
    size_t count = activation->nodes.count, depth = 0, open_count = 0;
    Mark *marks = allocate(count, sizeof *marks);
    uint32_t *path = allocate(count, sizeof *path), *open = allocate(count, sizeof *open),
             order = 0;
    activation->component_count = 0;
    for (path[depth++] = 0; depth > 0;) {
        uint32_t node = path[depth - 1];
        Mark *mark = &marks[node];
        if (!mark->order) {
            order++;
            *mark = (Mark){order, order, nodes[node].first_arc, true};
            open[open_count++] = node;
        }
        if (mark->next_arc < nodes[node].arc_end) {
            uint32_t to = activation->arcs.items[mark->next_arc].to;
            if (!marks[to].order) {
                path[depth++] = to;
                continue;
            }
            if (marks[to].is_open)
                mark->low = lesser(mark->low, marks[to].low);
            mark->next_arc++;
            continue;
        }
        depth--;
        if (mark->low != mark->order)
            continue;
        for (uint32_t member = UINT32_MAX; member != node;) {
            member = open[--open_count];
            marks[member].is_open = false;
            nodes[member].component = activation->component_count;
        }
        activation->component_count++;
    }
    free(marks);
    free(path);
    free(open);
}
