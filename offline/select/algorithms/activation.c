#include "offline/select/algorithms/activation.h"

#include "offline/base/components.h"
#include "offline/select/diff/by_value.h"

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
        VertexId id = activation->nodes.items[from].vertex;
        if (graph == &lockstep->pair->graph && by_value_has_passed(lockstep, id))
            activation->nodes.items[from].kind = VERTEX_RETURN;
        walk_steps(lockstep, graph, id, uncovered_too, &steps);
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

void activation_find_components(Activation *activation)
{
    Listings arcs = {0};
    VEC_EACH (arc, activation->arcs)
        VEC_PUSH(arcs, (Listing){arc->from, arc->to});
    Lists successors = lists_make(&arcs, activation->nodes.count);
    uint32_t entry = 0;
    Components components =
        components_find(&successors, activation->nodes.count, &(Ids){.items = &entry, .count = 1});
    for (size_t node = 0; node < activation->nodes.count; node++)
        activation->nodes.items[node].component = components.of_node[node];
    activation->component_count = components.count;
    components_free(&components);
    lists_free(&successors);
}
