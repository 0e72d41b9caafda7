#include "offline/select/diff/intersection.h"

#include <assert.h>
#include <string.h>

#include "offline/binary/line_numbers.h"

enum {
    /* So many jumps in a row can only be a loop that does nothing. */
    MAX_JUMP_CHAIN = 256,
    MAX_TEMPORARY_BYTES = 256,
    WORK_PER_VERTEX = 8,
    FREE_WORK = 1 << 22,
    WORK_PER_CODE_BYTE = 8
};

static bool is_stub(const Image *image, uint64_t address)
{
    return section_is_stubs(image_section_at(image, address));
}

/* Decodes the first instruction from `address` that does something. In an empty loop that is one of
 * the loop's jumps. */
static void decode_effective(const Image *image, uint64_t address, Instruction *instruction)
{
    for (unsigned jumps = 0; jumps < MAX_JUMP_CHAIN;) {
        instruction_decode(image, address, instruction);
        if (instruction->flow == FLOW_PADDING) {
            address += instruction->length;
        } else if (instruction->flow == FLOW_JUMP) {
            address = instruction->target;
            jumps++;
        } else {
            break;
        }
    }
}

static void add_reference(Intersection *graph, Vertex *vertex, Reference reference)
{
    VEC_PUSH(graph->references, reference);
    vertex->reference_count++;
}

static bool variable_at(Binary *binary, uint64_t pc, int64_t offset, FrameVariable *variable)
{
    DebugInfo *info = binary ? binary_debug_info(binary) : NULL;
    return info && debuginfo_frame_variable(info, pc, offset, variable);
}

/* The compiler's own temporaries have no names, so one may reach as far as the next variable, or
 * the top of the frame. It must move with that, for it could be an address folded from there. */
static uint64_t temporary_size(const Intersection *graph, const Instruction *older,
                               const Instruction *newer)
{
    FrameVariable before, after;
    for (int64_t size = 1; size <= MAX_TEMPORARY_BYTES; size++) {
        bool ends_before =
            variable_at(graph->old_binary, older->address, older->frame.offset + size, &before);
        bool ends_after =
            variable_at(graph->new_binary, newer->address, newer->frame.offset + size, &after);
        bool is_at_top = older->frame.offset + size == 0 || newer->frame.offset + size == 0;
        if (is_at_top)
            return older->frame.offset == newer->frame.offset ? size : 0;
        if (ends_before || ends_after)
            return ends_before && ends_after && strcmp(before.name, after.name) == 0 ? size : 0;
    }
    return 0;
}

bool intersection_frame_object(const Intersection *graph, const Instruction *older,
                               const Instruction *newer, FrameVariable *object)
{
    FrameVariable after;
    bool is_named = variable_at(graph->old_binary, older->address, older->frame.offset, object);
    if (is_named != variable_at(graph->new_binary, newer->address, newer->frame.offset, &after))
        return false;
    if (is_named)
        return strcmp(object->name, after.name) == 0 && object->size == after.size &&
               older->frame.offset - object->cfa_offset == newer->frame.offset - after.cfa_offset;
    *object = (FrameVariable){NULL, older->frame.offset,
                              older->frame.use == FRAME_SLOT ? older->frame.size
                                                             : temporary_size(graph, older, newer)};
    return object->size > 0;
}

static bool may_have_moved(const Intersection *graph, const Instruction *older,
                           const Instruction *newer)
{
    FrameVariable object;
    return instruction_has_frame_pointer(graph->older, older->address) &&
           instruction_has_frame_pointer(graph->newer, newer->address) &&
           (older->frame.use == FRAME_RESIZE ||
            intersection_frame_object(graph, older, newer, &object));
}

static bool match_operands(Intersection *graph, Vertex *vertex, const Instruction *older,
                           const Instruction *newer)
{
    RestoredInstruction restored;
    if (graph->old_binary && line_number_restore(graph->old_binary, older, graph->new_binary, newer,
                                                 LINES_OF_FILE, &restored)) {
        newer = &restored.instruction;
        vertex->moved_line = older->address;
    }
    if (!instruction_same_shape(older, newer))
        return false;
    if (older->frame.offset != newer->frame.offset) {
        if (!may_have_moved(graph, older, newer))
            return false;
        vertex->moves_frame = true;
    }
    vertex->roams_thread_block |= older->roams_thread_block;
    for (size_t i = 0; i < older->field_count; i++) {
        const Field *field = &older->fields[i];
        AddressPair value = {field->value, newer->fields[i].value};
        bool may_be_plain = field->kind == FIELD_NUMBER || field->kind == FIELD_ACCESS;
        if (!may_be_plain || (could_be_address(graph->older, value.older) &&
                              could_be_address(graph->newer, value.newer)))
            add_reference(graph, vertex,
                          (Reference){field->kind, field->size, value, older->address});
        else if (value.older != value.newer)
            return false;
    }
    return true;
}

static VertexKind match_stubs(Intersection *graph, Vertex *vertex)
{
    Instruction newer;
    decode_effective(graph->newer, vertex->start.newer, &newer);
    AddressPair slot = {instruction_stub_slot(graph->older, vertex->start.older),
                        instruction_stub_slot(graph->newer, newer.address)};
    if (!slot.older || !slot.newer)
        return VERTEX_REJECT;
    add_reference(graph, vertex, (Reference){FIELD_ACCESS, sizeof(uint64_t), slot, 0});
    return VERTEX_STUB;
}

static VertexKind match_jump(const Intersection *graph, Vertex *vertex, const Instruction *older,
                             const Instruction *newer)
{
    Instruction destination;
    decode_effective(graph->older, older->address, &destination);
    vertex->successors[SUCCESSOR_NEXT] = (AddressPair){older->target, newer->address};
    return (destination.flow == FLOW_JUMP) == (newer->flow == FLOW_JUMP) ? VERTEX_JUMP
                                                                         : VERTEX_REJECT;
}

static VertexKind match_branch(Vertex *vertex, const Instruction *older, const Instruction *newer)
{
    if (newer->flow != FLOW_BRANCH || older->condition >> 1 != newer->condition >> 1)
        return VERTEX_REJECT;
    if (older->condition != newer->condition) {
        vertex->successors[SUCCESSOR_TARGET].newer = newer->address + newer->length;
        vertex->successors[SUCCESSOR_NEXT].newer = newer->target;
    }
    return VERTEX_BRANCH;
}

static VertexKind match_last(Intersection *graph, Vertex *vertex, const Instruction *older,
                             const Instruction *newer)
{
    vertex->successors[SUCCESSOR_NEXT] =
        (AddressPair){vertex->old_end, newer->address + newer->length};
    vertex->successors[SUCCESSOR_TARGET] = (AddressPair){older->target, newer->target};
    if (older->flow == FLOW_JUMP)
        return match_jump(graph, vertex, older, newer);
    if (older->flow == FLOW_BRANCH)
        return match_branch(vertex, older, newer);
    if (older->flow == FLOW_CALL)
        return newer->flow == FLOW_CALL ? VERTEX_CALL : VERTEX_REJECT;
    if (!match_operands(graph, vertex, older, newer))
        return VERTEX_REJECT;
    return older->flow == FLOW_INDIRECT_CALL   ? VERTEX_INDIRECT_CALL
           : older->flow == FLOW_INDIRECT_JUMP ? VERTEX_INDIRECT_JUMP
           : older->flow == FLOW_RETURN        ? VERTEX_RETURN
                                               : VERTEX_MAY_STOP;
}

static void decode_pair(const Intersection *graph, AddressPair *at, Instruction *older,
                        Instruction *newer)
{
    do {
        instruction_decode(graph->older, at->older, older);
        at->older += older->length;
    } while (older->flow == FLOW_PADDING);
    decode_effective(graph->newer, at->newer, newer);
    at->newer = newer->address + newer->length;
}

bool intersection_next_pair(const Intersection *graph, const Vertex *vertex, AddressPair *at,
                            Instruction *older, Instruction *newer)
{
    if (at->older >= vertex->old_end)
        return false;
    decode_pair(graph, at, older, newer);
    return older->flow != FLOW_JUMP;
}

static VertexKind match_run(Intersection *graph, Vertex *vertex)
{
    for (AddressPair at = vertex->start;;) {
        Instruction older, newer;
        decode_pair(graph, &at, &older, &newer);
        graph->work++;
        vertex->old_end = at.older;
        vertex->site = (AddressPair){older.address, newer.address};
        if (older.flow != FLOW_NEXT)
            return match_last(graph, vertex, &older, &newer);
        if (!match_operands(graph, vertex, &older, &newer))
            return VERTEX_REJECT;
    }
}

/* Such vertices are rare, so marking them spares each test a search among all that it visited. */
static void mark_multiply_visited(Intersection *graph, VertexId id)
{
    Vertex *vertices = graph->vertices.items, *vertex = &vertices[id];
    VertexId last = vertex->earlier_at_site = map_get(&graph->last_at_site, vertex->site.older, 0);
    map_put(&graph->last_at_site, vertex->site.older, 0, id + 1);
    vertex->is_multiply_visited = last && (vertices[last - 1].is_multiply_visited ||
                                           vertices[last - 1].site.newer != vertex->site.newer);
    for (; vertex->is_multiply_visited && last && !vertices[last - 1].is_multiply_visited;
         last = vertices[last - 1].earlier_at_site)
        vertices[last - 1].is_multiply_visited = true;
}

Intersection intersection_of_builds(Binary *older, Binary *newer)
{
    /* The limit is far more than pairing all of the code once. */
    uint64_t max_work = FREE_WORK;
    VEC_EACH (segment, older->image.segments)
        max_work += segment->flags & PF_X ? WORK_PER_CODE_BYTE * segment->bytes.size : 0;
    return (Intersection){.older = &older->image,
                          .newer = &newer->image,
                          .old_binary = older,
                          .new_binary = newer,
                          .max_work = max_work};
}

Intersection intersection_with_itself(const Image *image)
{
    return (Intersection){.older = image, .newer = image};
}

VertexId intersection_vertex(Intersection *graph, AddressPair start)
{
    uintptr_t known = map_get(&graph->by_start, start.older, start.newer);
    if (known)
        return known - 1;
    Vertex vertex = {.start = start,
                     .site = start,
                     .old_end = start.older,
                     .first_reference = graph->references.count};
    graph->work += WORK_PER_VERTEX;
    vertex.kind = intersection_is_full(graph)          ? VERTEX_REJECT
                  : is_stub(graph->older, start.older) ? match_stubs(graph, &vertex)
                                                       : match_run(graph, &vertex);
    VEC_PUSH(graph->vertices, vertex);
    if (vertex.kind != VERTEX_REJECT && vertex.kind != VERTEX_STUB)
        mark_multiply_visited(graph, graph->vertices.count - 1);
    map_put(&graph->by_start, start.older, start.newer, graph->vertices.count);
    return graph->vertices.count - 1;
}

VertexId intersection_successor(Intersection *graph, VertexId from, Successor which)
{
    assert(from < graph->vertices.count && graph->vertices.items[from].kind != VERTEX_REJECT);
    if (!graph->vertices.items[from].known_successors[which]) {
        VertexId to = intersection_vertex(graph, graph->vertices.items[from].successors[which]);
        graph->vertices.items[from].known_successors[which] = to + 1;
    }
    return graph->vertices.items[from].known_successors[which] - 1;
}

void intersection_free(Intersection *graph)
{
    free(graph->vertices.items);
    free(graph->references.items);
    map_free(&graph->by_start);
    map_free(&graph->last_at_site);
}

size_t intersection_multiply_visited(const Intersection *graph, const VertexId *ids, size_t count)
{
    Map partner = {0}, multiple = {0};
    for (size_t i = 0; i < (ids ? count : graph->vertices.count); i++) {
        const Vertex *vertex = &graph->vertices.items[ids ? ids[i] : i];
        if (!vertex->is_multiply_visited)
            continue;
        uint64_t first = map_get(&partner, vertex->site.older, 0);
        if (!first)
            map_put(&partner, vertex->site.older, 0, vertex->site.newer + 1);
        else if (first != vertex->site.newer + 1)
            map_add(&multiple, vertex->site.older, 0);
    }
    size_t found = multiple.used;
    map_free(&partner);
    map_free(&multiple);
    return found;
}
