#include "offline/select/diff/walk.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/binary/effect.h"
#include "offline/binary/inference/closure.h"
#include "offline/select/diff/assumed_code.h"
#include "offline/select/diff/by_value.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/exceptions.h"
#include "offline/select/diff/moved_lines.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/thread_local.h"

static bool is_replaced(const Lockstep *lockstep, VertexId id)
{
    AddressPair start = lockstep_vertex(lockstep, id)->start;
    return lockstep->replaced_functions && start.newer &&
           map_get(lockstep->replaced_functions, start.older, 0) == start.newer;
}

static void visit(Lockstep *lockstep, VertexId id)
{
    if (is_replaced(lockstep, id))
        return;
    while (lockstep->is_visited.count <= id)
        VEC_PUSH(lockstep->is_visited, false);
    if (!lockstep->is_visited.items[id])
        VEC_PUSH(lockstep->visited, id);
    lockstep->is_visited.items[id] = true;
}

static void visit_function(Lockstep *lockstep, VertexId id)
{
    if (!is_replaced(lockstep, id) && map_add(&lockstep->known_functions, id, 0))
        VEC_PUSH(lockstep->functions, id);
    visit(lockstep, id);
}

static bool add_link(Lockstep *lockstep, AddressPair at, bool starts_activation)
{
    uint32_t first = map_get(&lockstep->first_link, at.older, 0);
    for (uint32_t i = first; i; i = lockstep->links.items[i - 1].next)
        if (lockstep->links.items[i - 1].at.newer == at.newer)
            return false;
    VEC_PUSH(lockstep->links, (Link){at, first});
    map_put(&lockstep->first_link, at.older, 0, lockstep->links.count);
    if (by_value_takes_link(lockstep, at))
        return false;

    VertexId id = intersection_vertex(&lockstep->pair->graph, at);
    if (starts_activation)
        visit_function(lockstep, id);
    else
        visit(lockstep, id);
    return true;
}

void walk_link(Lockstep *lockstep, AddressPair at)
{
    const Image *older = lockstep->pair->older.image;
    unsigned arrivals = coverage_arrivals_at(lockstep->coverage, at.older);
    /* Stubs are not traced, so any whose address is taken may have run. */
    if (arrivals || section_is_stubs(image_section_at(older, at.older)))
        add_link(lockstep, at,
                 arrivals != 1U << RTS_EDGE_INDIRECT_JUMP ||
                     image_starts_function(older, at.older));
}

bool walk_link_if_run(Lockstep *lockstep, AddressPair at)
{
    return ranges_has(&lockstep->coverage->code, at.older) &&
           add_link(lockstep, at, image_starts_function(lockstep->pair->older.image, at.older));
}

void walk_call(Lockstep *lockstep, AddressPair at)
{
    if (ranges_has(&lockstep->coverage->code, at.older) ||
        section_is_stubs(image_section_at(lockstep->pair->older.image, at.older)))
        visit_function(lockstep, intersection_vertex(&lockstep->pair->graph, at));
}

void walk_enter(Lockstep *lockstep, AddressPair at)
{
    walk_link(lockstep, at);
    if (ranges_has(&lockstep->coverage->code, at.older))
        visit_function(lockstep, intersection_vertex(&lockstep->pair->graph, at));
}

typedef struct {
    Lockstep *lockstep;
    Intersection *graph;
    VertexId id;
    Vertex vertex;
    bool uncovered_too;
    Steps *steps;
} Stepper;

static void add_step(const Stepper *stepper, Successor which, RtsEdgeKind kind, bool is_covered,
                     bool is_repeated)
{
    if (is_covered || stepper->uncovered_too)
        VEC_PUSH(*stepper->steps,
                 (Step){intersection_successor(stepper->graph, stepper->id, which), kind,
                        stepper->vertex.site.older, stepper->vertex.successors[which].older,
                        is_covered, is_repeated});
}

/* Where the edges from an instruction start. Searching for them is much of a walk's time. */
static size_t first_edge_at(const Coverage *coverage, uint64_t site)
{
    return extents_from(EXTENTS(coverage->edges), site);
}

static const CoveredEdge *edge_of_kind(const Coverage *coverage, size_t first, uint64_t site,
                                       RtsEdgeKind kind)
{
    for (size_t i = first; i < coverage->edges.count && coverage->edges.items[i].from == site; i++)
        if (coverage->edges.items[i].kind == kind)
            return &coverage->edges.items[i];
    return NULL;
}

static void add_edge_step(const Stepper *stepper, size_t first, Successor which, RtsEdgeKind kind)
{
    const CoveredEdge *edge =
        edge_of_kind(stepper->lockstep->coverage, first, stepper->vertex.site.older, kind);
    add_step(stepper, which, kind, edge, edge && edge->is_repeated);
}

static void add_continuation(const Stepper *stepper)
{
    const Coverage *coverage = stepper->lockstep->coverage;
    uint64_t next = stepper->vertex.old_end;
    bool is_call = stepper->vertex.kind != VERTEX_MAY_STOP;
    const CoveredEdge *edge = is_call ? coverage_return_to(coverage, next) : NULL;
    bool is_covered = is_call ? edge != NULL : ranges_has(&coverage->code, next);
    /* A call that never returns may be the last thing in its function. */
    if (is_covered || !image_starts_function(stepper->graph->older, next))
        add_step(stepper, SUCCESSOR_NEXT, is_call ? RTS_EDGE_RETURN : RTS_EDGE_LIMIT, is_covered,
                 edge && edge->is_repeated);
}

static void add_indirect_steps(const Stepper *stepper)
{
    Lockstep *lockstep = stepper->lockstep;
    size_t count;
    const CoveredEdge *edges = coverage_edges_from(lockstep->coverage, stepper->vertex.site.older,
                                                   RTS_EDGE_INDIRECT_JUMP, &count);
    for (size_t i = 0; i < count; i++) {
        if (rts_location_module(edges[i].to) != lockstep->coverage->module)
            continue;
        uint64_t to = rts_location_offset(edges[i].to);
        for (uint32_t k = map_get(&lockstep->first_link, to, 0); k;
             k = lockstep->links.items[k - 1].next) {
            bool is_old_graph = stepper->graph == &lockstep->pair->old_graph;
            AddressPair at = {to, is_old_graph ? to : lockstep->links.items[k - 1].at.newer};
            VEC_PUSH(*stepper->steps,
                     (Step){intersection_vertex(stepper->graph, at), RTS_EDGE_INDIRECT_JUMP,
                            edges[i].from, to, true, edges[i].is_repeated});
            if (is_old_graph)
                break;
        }
    }
}

void walk_steps(Lockstep *lockstep, Intersection *graph, VertexId from, bool uncovered_too,
                Steps *steps)
{
    Stepper stepper = {lockstep, graph, from, graph->vertices.items[from], uncovered_too, steps};
    uint64_t site = stepper.vertex.site.older;
    steps->count = 0;
    if (graph == &lockstep->pair->graph && by_value_has_passed(lockstep, from))
        return;
    switch (stepper.vertex.kind) {
    case VERTEX_BRANCH: {
        size_t first = first_edge_at(lockstep->coverage, site);
        add_edge_step(&stepper, first, SUCCESSOR_TARGET, RTS_EDGE_TAKEN);
        add_edge_step(&stepper, first, SUCCESSOR_NEXT, RTS_EDGE_NOT_TAKEN);
        break;
    }
    case VERTEX_JUMP:
        add_edge_step(&stepper, first_edge_at(lockstep->coverage, site), SUCCESSOR_NEXT,
                      RTS_EDGE_JUMP);
        break;
    case VERTEX_CALL:
    case VERTEX_INDIRECT_CALL:
    case VERTEX_MAY_STOP:
        add_continuation(&stepper);
        break;
    case VERTEX_INDIRECT_JUMP:
        add_indirect_steps(&stepper);
        break;
    case VERTEX_REJECT:
    case VERTEX_RETURN:
    case VERTEX_STUB:
        break;
    }
}

void walk_reference(Lockstep *lockstep, Reference reference)
{
    if (reference.kind == FIELD_ACCESS)
        contents_compare_access(lockstep, &reference);
    else if (reference.kind == FIELD_THREAD_LOCAL)
        thread_local_compare_access(lockstep, &reference);
    else
        pointer_pairs_add(
            lockstep,
            (PointerPair){.at = reference.value,
                          .site = reference.site,
                          .origin = reference.kind == FIELD_NUMBER ? PAIR_NUMBER : PAIR_ADDRESS});
}

/* All of GCC's start-up code counts as run in a native recording, and not only the test below. */
static bool takes_empty_table(BuildPair *pair, const Reference *reference)
{
    return (reference->kind == FIELD_ADDRESS || reference->kind == FIELD_NUMBER) &&
           closure_is_empty_table(pair->old_binary, reference->site, reference->value.older) &&
           closure_ends_data(pair->newer.image, reference->value.newer);
}

static void follow_reference(Lockstep *lockstep, const Vertex *vertex, Reference reference)
{
    if (vertex->kind == VERTEX_STUB)
        contents_compare_always(
            lockstep, (Range){reference.value.older, reference.value.older + reference.size},
            shift_of(reference.value));
    else if (!lockstep->coverage->is_native || !takes_empty_table(lockstep->pair, &reference))
        walk_reference(lockstep, reference);
}

static bool only_computes(const Image *image, const Vertex *vertex)
{
    bool compares = false;
    Effect effect;
    for (uint64_t at = vertex->start.older; at < vertex->site.older; at += effect.length) {
        effect_decode(image, at, &effect);
        if (effect.reads_memory || effect.writes_memory || effect.length == 0)
            return false;
        compares |= effect.operation == OPERATION_COMPARE || effect.operation == OPERATION_SUBTRACT;
    }
    return compares;
}

/* GCC's start-up code, which has no unwind information, compares the two ends of an empty table.
 * They lie wherever the writable data happens to end, and lead to nothing. */
static bool tests_empty_table(const Intersection *graph, const Vertex *vertex)
{
    if (vertex->kind != VERTEX_BRANCH || vertex->reference_count != 2 ||
        image_function_at(graph->older, vertex->site.older))
        return false;
    const Reference *ends = &graph->references.items[vertex->first_reference];
    const Section *data = image_section_named(graph->older, ".data");
    return data && ends[0].value.older - data->end < sizeof(uint64_t) &&
           ends[0].kind != FIELD_ACCESS && ends[0].value.older == ends[1].value.older &&
           ends[0].value.newer == ends[1].value.newer && only_computes(graph->older, vertex);
}

/* Where a call now goes to another function, the first difference lies in a function that has not
 * changed. The call is the place to name. */
static void pass_on_blame(Lockstep *lockstep, VertexId from, VertexId to, bool may_change_function)
{
    const BuildPair *pair = lockstep->pair;
    if ((!may_change_function && lockstep->changed_call.used == 0) ||
        (to < lockstep->is_visited.count && lockstep->is_visited.items[to]))
        return;
    uintptr_t call = map_get(&lockstep->changed_call, from, 0);
    AddressPair start = lockstep_vertex(lockstep, to)->start;
    if (!call && may_change_function &&
        layouts_show_swap(&pair->older, start.older, &pair->newer, start.newer))
        call = from + 1;
    if (call)
        map_put(&lockstep->changed_call, to, 0, call);
}

static void follow(Lockstep *lockstep, VertexId id, Steps *steps)
{
    if (by_value_passes(lockstep, id))
        return;
    Intersection *graph = &lockstep->pair->graph;
    Vertex vertex = *lockstep_vertex(lockstep, id);
    if (vertex.kind == VERTEX_REJECT && !assumed_code_excuses(lockstep, &vertex)) {
        VEC_PUSH(lockstep->rejects, id);
        return;
    }
    size_t references = tests_empty_table(graph, &vertex) ? 0 : vertex.reference_count;
    for (size_t i = 0; i < references; i++)
        follow_reference(lockstep, &vertex, graph->references.items[vertex.first_reference + i]);
    /* A library has its offsets from relocations, which say what they lead to. */
    if (vertex.roams_thread_block && lockstep->is_program)
        thread_local_compare_block(lockstep);
    moved_lines_note(lockstep, vertex.moved_line, 0);
    exceptions_compare(lockstep, &vertex);
    if (vertex.kind == VERTEX_CALL &&
        edge_of_kind(lockstep->coverage, first_edge_at(lockstep->coverage, vertex.site.older),
                     vertex.site.older, RTS_EDGE_CALL)) {
        VertexId callee = intersection_successor(graph, id, SUCCESSOR_TARGET);
        pass_on_blame(lockstep, id, callee, true);
        visit_function(lockstep, callee);
    }
    walk_steps(lockstep, graph, id, false, steps);
    VEC_EACH (step, *steps) {
        if (step->kind == RTS_EDGE_RETURN)
            map_add(&lockstep->returned_to, step->old_to, 0);
        pass_on_blame(lockstep, id, step->to, false);
        visit(lockstep, step->to);
    }
}

bool walk_advance(Lockstep *lockstep)
{
    bool has_work = lockstep->followed < lockstep->visited.count;
    Steps steps = {0};
    while (lockstep->followed < lockstep->visited.count)
        follow(lockstep, lockstep->visited.items[lockstep->followed++], &steps);
    free(steps.items);
    return has_work;
}

void walk_link_computed_jumps(Lockstep *lockstep)
{
    VEC_EACH (arrival, lockstep->coverage->arrivals) {
        if (arrival->kinds != 1U << RTS_EDGE_INDIRECT_JUMP ||
            map_get(&lockstep->first_link, arrival->start, 0))
            continue;
        const FunctionRange *function =
            image_function_at(lockstep->pair->older.image, arrival->start);
        VEC_EACH (pointer_pair, lockstep->pointer_pairs)
            if (function && pointer_pair->at.older >= function->start &&
                pointer_pair->at.older < function->end && pointer_pair->site >= function->start &&
                pointer_pair->site < function->end)
                walk_link(lockstep, (AddressPair){arrival->start,
                                                  arrival->start + shift_of(pointer_pair->at)});
    }
}

static void mark(uint8_t *is_walked, Range bounds, const Ranges *ranges)
{
    for (Range window = bounds, part; ranges && ranges_next_inside(ranges, &window, &part);)
        memset(is_walked + (part.start - bounds.start), true, part.end - part.start);
}

Ranges walk_missed_code(const Lockstep *lockstep)
{
    const Ranges *code = &lockstep->coverage->code;
    const Image *image = lockstep->pair->older.image;
    Ranges missed = {0};
    if (code->count == 0)
        return missed;
    uint64_t base = code->items[0].start, end = code->items[code->count - 1].end;
    if (!image_bytes_at(image, base).size || !image_bytes_at(image, end - 1).size) {
        ranges_add(&missed, base, base + 1);
        return missed;
    }
    uint8_t *is_walked = allocate(end - base, 1);
    VEC_EACH (id, lockstep->visited) {
        const Vertex *vertex = lockstep_vertex(lockstep, *id);
        uint64_t from = greater(vertex->start.older, base), to = lesser(vertex->old_end, end);
        if (vertex->kind != VERTEX_REJECT && from < to)
            memset(is_walked + (from - base), true, to - from);
    }
    mark(is_walked, (Range){base, end}, lockstep->unchecked_code);
    mark(is_walked, (Range){base, end}, &lockstep->excused_code);
    VEC_EACH (range, *code) {
        const uint8_t *at = is_walked + (range->start - base),
                      *stop = is_walked + (range->end - base);
        for (const uint8_t *gap; (gap = memchr(at, false, stop - at));) {
            at = memchr(gap, true, stop - gap);
            at = at ? at : stop;
            ranges_add(&missed, base + (gap - is_walked), base + (at - is_walked));
        }
    }
    free(is_walked);
    return missed;
}

/* 0 if there is none. */
static uint64_t first_unpaired_arrival(const Lockstep *lockstep)
{
    VEC_EACH (arrival, lockstep->coverage->arrivals) {
        /* longjmp comes back to where setjmp has returned before. */
        bool resumes = map_get(&lockstep->returned_to, arrival->start, 0) &&
                       !(arrival->kinds & 1U << RTS_EDGE_INDIRECT_CALL);
        bool is_excused =
            lockstep->unchecked_code && ranges_has(lockstep->unchecked_code, arrival->start);
        if (!resumes && !is_excused && !map_get(&lockstep->first_link, arrival->start, 0))
            return arrival->start;
    }
    return 0;
}

void walk_check_complete(Lockstep *lockstep)
{
    /* The arrivals of a native recording are only possible ones. */
    uint64_t unpaired = lockstep->coverage->is_native ? 0 : first_unpaired_arrival(lockstep);
    Ranges missed = walk_missed_code(lockstep);
    if (unpaired || missed.count > 0)
        lockstep_report(lockstep, REASON_CODE_UNPAIRED, unpaired ? unpaired : missed.items->start,
                        0);
    free(missed.items);
}
