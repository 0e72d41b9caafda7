#include "offline/select/fastpath/lone_reject.h"

typedef struct {
    Intersection *graph;
    const AddressMap *address_map;
    const Ranges *code;
    VEC(VertexId) found;
    Map known;
} Search;

static void reach(Search *search, AddressPair at)
{
    if (ranges_has(search->code, at.older) && map_add(&search->known, at.older, at.newer))
        VEC_PUSH(search->found, intersection_vertex(search->graph, at));
}

static bool refers_alike(const Search *search, const Vertex *vertex)
{
    for (size_t i = 0; i < vertex->reference_count; i++)
        if (!address_map_agree(search->address_map,
                               search->graph->references.items[vertex->first_reference + i].value))
            return false;
    return vertex->kind != VERTEX_CALL ||
           address_map_agree(search->address_map, vertex->successors[SUCCESSOR_TARGET]);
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
            (reject->site.older != vertex->site.older || reject->site.newer != vertex->site.newer))
            return NULL;
        reject = vertex;
    }
    VEC_EACH (id, search->found) {
        const Vertex *vertex = &vertices[*id];
        if (reject && vertex->kind != VERTEX_REJECT && vertex->start.older <= reject->site.older &&
            reject->site.older < vertex->old_end)
            return NULL;
    }
    return reject;
}

bool lone_reject_find(Intersection *graph, const AddressMap *address_map, const Ranges *code,
                      const FunctionRange *function, AddressPair *entry, AddressPair *site)
{
    const Piece *piece = address_map_piece_at(address_map, function->start);
    if (!piece)
        return false;
    Search search = {.graph = graph, .address_map = address_map, .code = code};
    *entry = (AddressPair){function->start, function->start + piece->shift};
    reach(&search, *entry);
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
