#include "offline/select/fastpath/lone_reject.h"

typedef struct {
    Intersection *graph;
    const Shifts *shifts;
    const Ranges *code;
    VEC(VertexId) found;
    Map known;
} Search;

static void reach(Search *search, AddressPair at)
{
    if (ranges_has(search->code, at.old) && map_add(&search->known, at.old, at.new))
        VEC_PUSH(search->found, intersection_vertex(search->graph, at));
}

static bool refers_alike(const Search *search, const Vertex *vertex)
{
    for (size_t i = 0; i < vertex->reference_count; i++)
        if (!shifts_agree(search->shifts,
                          search->graph->references.items[vertex->first_reference + i].value))
            return false;
    return vertex->kind != VERTEX_CALL ||
           shifts_agree(search->shifts, vertex->successors[SUCCESSOR_TARGET]);
}

static bool follow(Search *search, Vertex vertex)
{
    if (vertex.kind == VERTEX_REJECT || vertex.kind == VERTEX_RETURN)
        return vertex.kind == VERTEX_REJECT || refers_alike(search, &vertex);
    if (vertex.kind == VERTEX_BRANCH)
        reach(search, vertex.successors[SUCCESSOR_TARGET]);
    reach(search, vertex.successors[SUCCESSOR_NEXT]);
    return vertex.kind != VERTEX_INDIRECT_JUMP && refers_alike(search, &vertex);
}

static const Vertex *only_reject(const Search *search)
{
    const Vertex *vertices = search->graph->vertices.items, *reject = NULL;
    VEC_EACH (id, search->found) {
        const Vertex *vertex = &vertices[*id];
        if (vertex->kind != VERTEX_REJECT)
            continue;
        if (reject &&
            (reject->site.old != vertex->site.old || reject->site.new != vertex->site.new))
            return NULL;
        reject = vertex;
    }
    VEC_EACH (id, search->found) {
        const Vertex *vertex = &vertices[*id];
        if (reject && vertex->kind != VERTEX_REJECT && vertex->start.old <= reject->site.old &&
            reject->site.old < vertex->old_end)
            return NULL;
    }
    return reject;
}

bool lone_reject_find(Intersection *graph, const Shifts *shifts, const Ranges *code,
                      const Function *function, AddressPair *site)
{
    const Piece *piece = shifts_piece_at(shifts, function->start);
    if (!piece)
        return false;
    Search search = {.graph = graph, .shifts = shifts, .code = code};
    reach(&search, (AddressPair){function->start, function->start + piece->shift});
    bool is_plain = true;
    for (size_t i = 0; is_plain && i < search.found.count; i++)
        is_plain = follow(&search, graph->vertices.items[search.found.items[i]]);
    const Vertex *reject = is_plain ? only_reject(&search) : NULL;
    if (reject)
        *site = reject->site;
    free(search.found.items);
    map_free(&search.known);
    return reject;
}
