#include "offline/select/diff/onward_code.h"

#include <string.h>

typedef struct {
    Replay *replay;
    VertexIds pending;
    Map reached;
    bool does_work; /* it has a loop or a call, and so is more than a predicate */
} Search;

/* Whether `size` bytes are equal, and hold no address. */
static bool has_same_bytes(const BuildPair *pair, AddressPair at, uint64_t size)
{
    for (uint64_t i = 0; i < size; i++) {
        uint8_t before, after;
        if (!image_read(pair->old.image, at.old + i, &before, 1) ||
            !image_read(pair->new.image, at.new + i, &after, 1) || before != after ||
            image_relocation_at(pair->old.image, at.old + i) ||
            image_relocation_at(pair->new.image, at.new + i))
            return false;
    }
    return true;
}

static bool is_same_constant_object(const BuildPair *pair, AddressPair at)
{
    const Symbol *before = layout_object_at(&pair->old, at.old),
                 *after = layout_object_at(&pair->new, at.new);
    return before && after && at.old - before->start == at.new - after->start &&
           before->end - before->start == after->end - after->start &&
           !image_is_writable(pair->old.image, at.old) &&
           has_same_bytes(pair, (AddressPair){before->start, after->start},
                          before->end - before->start);
}

/* Code that starts at another byte looks up other entries of its tables. Those may have been
 * handed to it, so this takes all that the test read through a pointer. */
static bool has_same_tables(const Replay *replay)
{
    const BuildPair *pair = replay->pair;
    VEC_EACH (anchor, replay->anchors) {
        const Symbol *object =
            anchor->target == TARGET_OBJECT ? layout_object_at(&pair->old, anchor->at.old) : NULL;
        Range part;
        if (!object || image_is_writable(pair->old.image, object->start) ||
            !ranges_next_inside(&replay->pointed, &(Range){object->start, object->end}, &part))
            continue;
        /* Without PIE, the addresses in a table differ as bytes. */
        if (!is_same_constant_object(pair, anchor->at) &&
            !stored_address(pair->old.image, part.start))
            return false;
    }
    return true;
}

/* A slot that the loader fills with a function of a system library. */
static bool leads_out_of_project(const Replay *replay, AddressPair slot)
{
    const Relocation *before = image_relocation_at(replay->pair->old.image, slot.old),
                     *after = image_relocation_at(replay->pair->new.image, slot.new);
    if (!before || !after || !before->symbol != !after->symbol)
        return false;
    /* A static C library chooses among its own routines so. */
    if (!before->symbol)
        return !replay->pair->old.image->interpreter[0] && replay->is_program;
    for (size_t i = 0; i < replay->peer_count; i++)
        if (definition_in(&replay->peers[i].pair->new, after->symbol))
            return false;
    return strcmp(before->symbol->name, after->symbol->name) == 0 &&
           strncmp(after->symbol->version, "GLIBC", strlen("GLIBC")) == 0;
}

static bool is_same_reference(const Replay *replay, const Reference *reference)
{
    const BuildPair *pair = replay->pair;
    if (reference->kind == FIELD_ACCESS && leads_out_of_project(replay, reference->value))
        return true;
    if (reference->kind == FIELD_ACCESS)
        return has_same_bytes(pair, reference->value, reference->size) &&
               (!image_is_writable(pair->old.image, reference->value.old) ||
                layouts_share_name(&pair->old, reference->value.old, &pair->new,
                                   reference->value.new));
    return reference->kind != FIELD_THREAD_LOCAL && is_same_constant_object(pair, reference->value);
}

static void reach(Search *search, VertexId id)
{
    if (map_add(&search->reached, id, 0))
        VEC_PUSH(search->pending, id);
}

static void step(Search *search, VertexId from, Successor which)
{
    Intersection *graph = &search->replay->pair->graph;
    const Vertex *vertex = replay_vertex(search->replay, from);
    search->does_work |= vertex->successors[which].old <= vertex->site.old;
    reach(search, intersection_successor(graph, from, which));
}

static bool follow(Search *search, VertexId id)
{
    const Replay *replay = search->replay;
    const Intersection *graph = &replay->pair->graph;
    Vertex vertex = *replay_vertex(replay, id);
    bool was_replayed = id < replay->is_visited.count && replay->is_visited.items[id];
    if (vertex.kind == VERTEX_STUB)
        return leads_out_of_project(replay, graph->references.items[vertex.first_reference].value);
    if (vertex.kind == VERTEX_REJECT || vertex.kind == VERTEX_INDIRECT_CALL ||
        vertex.kind == VERTEX_INDIRECT_JUMP ||
        (!was_replayed && (vertex.moves_frame || vertex.roams_thread_block)))
        return false;
    for (size_t i = 0; !was_replayed && i < vertex.reference_count; i++)
        if (!is_same_reference(replay, &graph->references.items[vertex.first_reference + i]))
            return false;
    search->does_work |= vertex.kind == VERTEX_CALL;
    if (vertex.kind == VERTEX_BRANCH || vertex.kind == VERTEX_CALL)
        step(search, id, SUCCESSOR_TARGET);
    /* A call that never returns may be the last thing in its function. */
    bool goes_on =
        vertex.kind == VERTEX_BRANCH || vertex.kind == VERTEX_JUMP ||
        (vertex.kind != VERTEX_RETURN && !image_starts_function(graph->old, vertex.old_end));
    if (goes_on)
        step(search, id, SUCCESSOR_NEXT);
    return true;
}

bool onward_code_is_same(Replay *replay, uint64_t place)
{
    Search search = {.replay = replay};
    VEC_EACH (id, replay->visited)
        if (replay_vertex(replay, *id)->start.old <= place &&
            place < replay_vertex(replay, *id)->old_end)
            reach(&search, *id);
    bool is_same = true;
    while (is_same && search.pending.count > 0)
        is_same = follow(&search, search.pending.items[--search.pending.count]);
    free(search.pending.items);
    map_free(&search.reached);
    return is_same && search.does_work && has_same_tables(replay);
}
