/* Loading a binary, building its graphs, and comparing it with the one that was recorded. */
#include "offline/binary/control.h"
#include "offline/select/diff/build_pair.h"
#include "tests/fuzz/harness.h"

static void build_control_graphs(const Image *image)
{
    VEC_EACH (function, image->functions) {
        ControlGraph graph;
        control_graph_build(&graph, image, function);
        control_graph_free(&graph);
    }
}

static void explore(Intersection *graph)
{
    VEC_EACH (function, graph->older->functions)
        intersection_vertex(graph, (AddressPair){function->start, function->start});
    for (VertexId id = 0; id < graph->vertices.count; id++) {
        VertexKind kind = graph->vertices.items[id].kind;
        if (kind == VERTEX_BRANCH || kind == VERTEX_CALL)
            intersection_successor(graph, id, SUCCESSOR_TARGET);
        if (kind >= VERTEX_BRANCH && kind <= VERTEX_INDIRECT_CALL)
            intersection_successor(graph, id, SUCCESSOR_NEXT);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Binaries binaries = {0};
    put_file("program", data, size);
    Binary *binary = binaries_open(&binaries, "program", NULL);
    if (!binary->problem) {
        build_control_graphs(&binary->image);
        BuildPair *pair = build_pair_new(binary, binary);
        explore(&pair->graph);
        build_pair_registration(pair);
        build_pair_counterparts(pair);
        build_pair_free(pair);
    }
    binaries_free(&binaries);
    /* No state of a binary keeps select from doing its job. */
    if (RTS_OFFLINE("select") != 0)
        abort();
    return 0;
}
