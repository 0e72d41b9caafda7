#include "offline/select/diff/moved_locals.h"

#include "dwarf/support/extent.h"
#include "offline/select/diff/by_value.h"

enum {
    /* Added to frame offsets, which are negative, so that they sort as addresses. */
    FRAME_TOP = 1 << 30,
    /* A test that left most of its stack unused cannot overflow it through so little. */
    MAX_GROWTH_BYTES = 256
};

/* What the test's code does with one function's frame, by old offsets. */
typedef struct {
    Pieces slots;     /* all that is accessed, or can be through an address that is taken */
    Pieces objects;   /* the latter alone */
    Ranges written;   /* so far */
    Pieces unwritten; /* slots that were read before that */
    bool has_moved;
} Frame;

int64_t moved_locals_max_growth(const Lockstep *lockstep)
{
    return lockstep->has_stack_to_spare ? MAX_GROWTH_BYTES : 0;
}

static bool add_use(const Lockstep *lockstep, const Instruction *older, const Instruction *newer,
                    Frame *frame)
{
    int64_t start = older->frame.offset, shift = newer->frame.offset - start;
    Piece piece = {FRAME_TOP + start, FRAME_TOP + start + older->frame.size, shift};
    FrameVariable variable;
    switch (older->frame.use) {
    case FRAME_UNTOUCHED:
        return true;
    case FRAME_ROAMS:
        return false;
    case FRAME_RESIZE:
        return start > 0 || -shift <= moved_locals_max_growth(lockstep);
    case FRAME_ADDRESS:
        if (!intersection_frame_object(&lockstep->pair->graph, older, newer, &variable))
            return false;
        start = variable.cfa_offset;
        piece = (Piece){FRAME_TOP + start, FRAME_TOP + start + variable.size, shift};
        VEC_PUSH(frame->objects, piece);
        break;
    case FRAME_SLOT:
        if (!older->frame.is_read)
            ranges_insert(&frame->written, piece.start, piece.end);
        else if (!ranges_meet(&frame->written, piece.start, piece.end))
            VEC_PUSH(frame->unwritten, piece);
        break;
    }
    VEC_PUSH(frame->slots, piece);
    frame->has_moved |= shift != 0;
    return start > -FRAME_TOP;
}

static bool unwritten_slots_keep_place(Frame *frame)
{
    extents_sort(EXTENTS(frame->objects));
    VEC_EACH (slot, frame->unwritten) {
        size_t above = extents_from(EXTENTS(frame->objects), slot->start + 1);
        if (above > 0 && frame->objects.items[above - 1].shift != slot->shift)
            return false;
    }
    return true;
}

static bool is_optimised(Binary *binary, const FunctionRange *function)
{
    DebugInfo *info = binary_debug_info(binary);
    return info && debuginfo_is_optimised(info, function->start);
}

static bool holds(const FunctionRange *function, uint64_t address)
{
    return address >= function->start && address < function->end;
}

/* Code outside the function, such as its .cold part, would share the frame unchecked. */
static bool stays_inside(const Vertex *vertex, const FunctionRange *older,
                         const FunctionRange *newer)
{
    bool jumps = vertex->kind == VERTEX_JUMP || vertex->kind == VERTEX_BRANCH;
    return holds(newer, vertex->start.newer) && holds(newer, vertex->site.newer) &&
           (!jumps || holds(older, vertex->successors[SUCCESSOR_NEXT].older)) &&
           (vertex->kind != VERTEX_BRANCH ||
            holds(older, vertex->successors[SUCCESSOR_TARGET].older));
}

/* A visited vertex that is no reject. */
typedef struct {
    uint64_t start, end; /* of the old function that holds its site */
    size_t rank;         /* in the order of the walk, in which definitions come before their uses */
    const Vertex *vertex;
} Site;
ASSERT_EXTENT(Site);

typedef VEC(Site) Sites;

static int compare_sites(const void *left, const void *right)
{
    const Site *a = left, *b = right;
    int order = compare_numbers(a->start, b->start);
    return order ? order : compare_numbers(a->rank, b->rank);
}

static void list_sites(const Lockstep *lockstep, Sites *sites)
{
    VEC_EACH (id, lockstep->visited) {
        const Vertex *vertex = lockstep_vertex(lockstep, *id);
        const FunctionRange *function =
            image_function_at(lockstep->pair->older.image, vertex->site.older);
        if (vertex->kind != VERTEX_REJECT && function)
            VEC_PUSH(*sites,
                     (Site){function->start, function->end, id - lockstep->visited.items, vertex});
    }
    VEC_SORT(*sites, compare_sites);
}

static bool is_renaming(const Lockstep *lockstep, const Sites *sites,
                        const FunctionRange *old_function, const FunctionRange *new_function)
{
    BuildPair *pair = lockstep->pair;
    if (!old_function || !new_function)
        return false;
    Frame frame = {0};
    bool is_sound = true;
    for (size_t i = extents_from(EXTENTS(*sites), old_function->start);
         is_sound && i < sites->count && sites->items[i].start < old_function->end; i++) {
        const Vertex *vertex = sites->items[i].vertex;
        is_sound = stays_inside(vertex, old_function, new_function);
        Instruction older, newer;
        for (AddressPair at = vertex->start;
             is_sound && intersection_next_pair(&pair->graph, vertex, &at, &older, &newer);)
            is_sound = add_use(lockstep, &older, &newer, &frame);
    }
    if (is_sound && frame.has_moved && frame.objects.count > 0)
        is_sound = unwritten_slots_keep_place(&frame) &&
                   !is_optimised(pair->old_binary, old_function) &&
                   !is_optimised(pair->new_binary, new_function);
    uint64_t where;
    is_sound = is_sound && pieces_are_one_to_one(&frame.slots, &where);
    free(frame.slots.items);
    free(frame.objects.items);
    free(frame.written.items);
    free(frame.unwritten.items);
    return is_sound;
}

static uint64_t first_moved(const Intersection *graph, const Vertex *vertex)
{
    Instruction older = {0}, newer;
    for (AddressPair at = vertex->start;
         intersection_next_pair(graph, vertex, &at, &older, &newer);)
        if (older.frame.offset != newer.frame.offset)
            break;
    return older.address;
}

void moved_locals_check(Lockstep *lockstep)
{
    const Intersection *graph = &lockstep->pair->graph;
    Map checked = {0};
    Sites sites = {0};
    VEC_EACH (id, lockstep->visited) {
        const Vertex *vertex = lockstep_vertex(lockstep, *id);
        if (!vertex->moves_frame || vertex->kind == VERTEX_REJECT ||
            by_value_has_passed(lockstep, *id))
            continue;
        const FunctionRange *older = image_function_at(graph->older, vertex->site.older);
        const FunctionRange *newer = image_function_at(graph->newer, vertex->site.newer);
        if (sites.count == 0)
            list_sites(lockstep, &sites);
        if (map_add(&checked, (uintptr_t)older, (uintptr_t)newer) &&
            !is_renaming(lockstep, &sites, older, newer))
            lockstep_report(lockstep, REASON_FRAME_CHANGED, first_moved(graph, vertex), 0);
    }
    free(sites.items);
    map_free(&checked);
}
