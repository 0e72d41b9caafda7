#include "offline/select/diff/onward_code.h"

#include <string.h>

typedef struct {
    Lockstep *lockstep;
    VertexIds pending;
    Map reached;
    bool does_work; /* it has a loop or a call, and so is more than a predicate */
} Search;

/* Whether `size` bytes are equal, and hold no address. */
static bool has_same_bytes(const BuildPair *pair, AddressPair at, uint64_t size)
{
    for (uint64_t i = 0; i < size; i++) {
        uint8_t before, after;
        if (!image_read(pair->older.image, at.older + i, &before, 1) ||
            !image_read(pair->newer.image, at.newer + i, &after, 1) || before != after ||
            image_relocation_at(pair->older.image, at.older + i) ||
            image_relocation_at(pair->newer.image, at.newer + i))
            return false;
    }
    return true;
}

static bool is_same_constant_object(const BuildPair *pair, AddressPair at)
{
    const Symbol *before = layout_object_at(&pair->older, at.older),
                 *after = layout_object_at(&pair->newer, at.newer);
    return before && after && at.older - before->start == at.newer - after->start &&
           before->end - before->start == after->end - after->start &&
           !image_is_writable(pair->older.image, at.older) &&
           has_same_bytes(pair, (AddressPair){before->start, after->start},
                          before->end - before->start);
}

/* Code that starts at another byte looks up other entries of its tables. Those may have been
 * handed to it, so this takes all that the test read through a pointer. */
static bool has_same_tables(const Lockstep *lockstep)
{
    const BuildPair *pair = lockstep->pair;
    VEC_EACH (pointer_pair, lockstep->pointer_pairs) {
        const Symbol *object = pointer_pair->target == TARGET_OBJECT
                                   ? layout_object_at(&pair->older, pointer_pair->at.older)
                                   : NULL;
        Range part;
        if (!object || image_is_writable(pair->older.image, object->start) ||
            !ranges_next_inside(&lockstep->pointed, &(Range){object->start, object->end}, &part))
            continue;
        /* Without PIE, the addresses in a table differ as bytes. */
        if (!is_same_constant_object(pair, pointer_pair->at) &&
            !stored_address(pair->older.image, part.start))
            return false;
    }
    return true;
}

/* A slot that the loader fills with a function of a system library. */
static bool leads_out_of_project(const Lockstep *lockstep, AddressPair slot)
{
    const Relocation *before = image_relocation_at(lockstep->pair->older.image, slot.older),
                     *after = image_relocation_at(lockstep->pair->newer.image, slot.newer);
    if (!before || !after || !before->symbol != !after->symbol)
        return false;
    /* A static C library chooses among its own routines so. */
    if (!before->symbol)
        return !lockstep->pair->older.image->interpreter[0] && lockstep->is_program;
    for (size_t i = 0; i < lockstep->peer_count; i++)
        if (definition_in(&lockstep->peers[i].pair->newer, after->symbol))
            return false;
    return strcmp(before->symbol->name, after->symbol->name) == 0 &&
           strncmp(after->symbol->version, "GLIBC", strlen("GLIBC")) == 0;
}

static bool is_same_reference(const Lockstep *lockstep, const Reference *reference)
{
    const BuildPair *pair = lockstep->pair;
    if (reference->kind == FIELD_ACCESS && leads_out_of_project(lockstep, reference->value))
        return true;
    if (reference->kind == FIELD_ACCESS)
        return has_same_bytes(pair, reference->value, reference->size) &&
               (!image_is_writable(pair->older.image, reference->value.older) ||
                layouts_share_name(&pair->older, reference->value.older, &pair->newer,
                                   reference->value.newer));
    return reference->kind != FIELD_THREAD_LOCAL && is_same_constant_object(pair, reference->value);
}

static void reach(Search *search, VertexId id)
{
    if (map_add(&search->reached, id, 0))
        VEC_PUSH(search->pending, id);
}

static void step(Search *search, VertexId from, Successor which)
{
    Intersection *graph = &search->lockstep->pair->graph;
    const Vertex *vertex = lockstep_vertex(search->lockstep, from);
    search->does_work |= vertex->successors[which].older <= vertex->site.older;
    reach(search, intersection_successor(graph, from, which));
}

static bool follow(Search *search, VertexId id)
{
    const Lockstep *lockstep = search->lockstep;
    const Intersection *graph = &lockstep->pair->graph;
    Vertex vertex = *lockstep_vertex(lockstep, id);
    bool was_walked = id < lockstep->is_visited.count && lockstep->is_visited.items[id];
    if (vertex.kind == VERTEX_STUB)
        return leads_out_of_project(lockstep,
                                    graph->references.items[vertex.first_reference].value);
    if (vertex.kind == VERTEX_REJECT || vertex.kind == VERTEX_INDIRECT_CALL ||
        vertex.kind == VERTEX_INDIRECT_JUMP ||
        (!was_walked && (vertex.moves_frame || vertex.roams_thread_block)))
        return false;
    for (size_t i = 0; !was_walked && i < vertex.reference_count; i++)
        if (!is_same_reference(lockstep, &graph->references.items[vertex.first_reference + i]))
            return false;
    search->does_work |= vertex.kind == VERTEX_CALL;
    if (vertex.kind == VERTEX_BRANCH || vertex.kind == VERTEX_CALL)
        step(search, id, SUCCESSOR_TARGET);
    /* A call that never returns may be the last thing in its function. */
    bool goes_on =
        vertex.kind == VERTEX_BRANCH || vertex.kind == VERTEX_JUMP ||
        (vertex.kind != VERTEX_RETURN && !image_starts_function(graph->older, vertex.old_end));
    if (goes_on)
        step(search, id, SUCCESSOR_NEXT);
    return true;
}

bool onward_code_is_same(Lockstep *lockstep, uint64_t place)
{
    Search search = {.lockstep = lockstep};
    VEC_EACH (id, lockstep->visited)
        if (lockstep_vertex(lockstep, *id)->start.older <= place &&
            place < lockstep_vertex(lockstep, *id)->old_end)
            reach(&search, *id);
    bool is_same = true;
    while (is_same && search.pending.count > 0)
        is_same = follow(&search, search.pending.items[--search.pending.count]);
    free(search.pending.items);
    map_free(&search.reached);
    return is_same && search.does_work && has_same_tables(lockstep);
}
