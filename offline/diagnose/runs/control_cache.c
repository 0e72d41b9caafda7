#include "offline/diagnose/runs/control_cache.h"

const ControlGraph *control_cache_graph(ControlCache *cache, const Site *site)
{
    const Image *image = site->build ? site_image(site) : NULL;
    const FunctionRange *function = image ? image_function_at(image, site->address) : NULL;
    ControlGraph *graph = (ControlGraph *)map_get(&cache->by_function, (uintptr_t)function, 0);
    if (function && !graph) {
        graph = allocate(1, sizeof *graph);
        control_graph_build(graph, image, function);
        VEC_PUSH(cache->graphs, graph);
        map_put(&cache->by_function, (uintptr_t)function, 0, (uintptr_t)graph);
    }
    return graph;
}

void control_cache_free(ControlCache *cache)
{
    VEC_EACH (graph, cache->graphs) {
        control_graph_free(*graph);
        free(*graph);
    }
    free(cache->graphs.items);
    map_free(&cache->by_function);
}
