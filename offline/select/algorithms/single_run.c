#include "offline/select/algorithms/single_run.h"

/* One path leaves each component once, for the next, and ends where the function does. */
static bool is_one_chain(const Activation *older)
{
    const ActivationNode *nodes = older->nodes.items;
    size_t bridges = 0;
    VEC_EACH (arc, older->arcs) {
        if (nodes[arc->from].component == nodes[arc->to].component)
            continue;
        if (arc->step.is_repeated || nodes[arc->from].component != nodes[arc->to].component + 1)
            return false;
        bridges++;
    }
    VEC_EACH (node, older->nodes) {
        bool ends = node->kind == VERTEX_RETURN || node->kind == VERTEX_STUB;
        if (node->kind == VERTEX_REJECT || ends != (node->component == 0))
            return false;
    }
    return bridges + 1 == older->component_count;
}

static size_t times_entered(const Coverage *coverage, const Ranges *code, const Map *own_sites)
{
    size_t times = 0;
    VEC_EACH (edge, coverage->edges) {
        bool is_call = edge->kind == RTS_EDGE_CALL || edge->kind == RTS_EDGE_INDIRECT_CALL;
        bool is_own = map_get(own_sites, edge->from, 0);
        bool is_here = rts_location_module(edge->to) == coverage->module;
        if (edge->kind != RTS_EDGE_RETURN && (is_call || !is_own) && is_here &&
            ranges_has(code, rts_location_offset(edge->to)))
            times += 1 + edge->is_repeated;
        /* A jump out of the module ends an activation that the graph does not show. */
        if (is_own && !is_call && !is_here)
            times += 2;
    }
    VEC_EACH (arrival, coverage->arrivals)
        if (ranges_has(code, arrival->start))
            times += arrival->from_other_modules;
    return times;
}

static bool is_entered_once(const Activation *older, const Lockstep *lockstep)
{
    const Intersection *graph = &lockstep->pair->old_graph;
    Ranges code = {0};
    Map own_sites = {0};
    bool is_bounded = true;
    VEC_EACH (node, older->nodes) {
        uint64_t site = graph->vertices.items[node->vertex].site.older;
        if (node->kind == VERTEX_STUB)
            continue;
        const FunctionRange *function = image_function_at(graph->older, site);
        is_bounded &= function != NULL;
        if (function)
            ranges_add(&code, function->start, function->end);
        map_add(&own_sites, site, 0);
    }
    ranges_normalise(&code);
    bool once = is_bounded && times_entered(lockstep->coverage, &code, &own_sites) == 1;
    free(code.items);
    map_free(&own_sites);
    return once;
}

bool single_run_build(Activation *older, Lockstep *lockstep, uint64_t entry)
{
    Intersection *graph = &lockstep->pair->old_graph;
    activation_build(older, lockstep, graph,
                     intersection_vertex(graph, (AddressPair){entry, entry}), false, true);
    activation_find_components(older);
    return lockstep->coverage->is_one_process && is_one_chain(older) &&
           is_entered_once(older, lockstep);
}
