#include "offline/select/diff/walk.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/binary/effect.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/exceptions.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/thread_local.h"

static void visit(Replay *replay, VertexId id)
{
    while (replay->is_visited.count <= id)
        VEC_PUSH(replay->is_visited, false);
    if (!replay->is_visited.items[id])
        VEC_PUSH(replay->visited, id);
    replay->is_visited.items[id] = true;
}

static void visit_function(Replay *replay, VertexId id)
{
    if (map_add(&replay->known_functions, id, 0))
        VEC_PUSH(replay->functions, id);
    visit(replay, id);
}

void walk_link(Replay *replay, AddressPair at)
{
    const Image *old = replay->pair->old.image;
    unsigned arrivals = coverage_arrivals_at(replay->coverage, at.old);
    /* Stubs are not traced, so any whose address is taken may have run. */
    if (!arrivals && !section_is_stubs(image_section_at(old, at.old)))
        return;
    uint32_t first = map_get(&replay->first_link, at.old, 0);
    for (uint32_t i = first; i; i = replay->links.items[i - 1].next)
        if (replay->links.items[i - 1].at.new == at.new)
            return;
    VEC_PUSH(replay->links, (Link){at, first});
    map_put(&replay->first_link, at.old, 0, replay->links.count);
    VertexId id = intersection_vertex(&replay->pair->graph, at);
    if (arrivals == 1U << RTS_EDGE_INDIRECT_JUMP && !image_starts_function(old, at.old))
        visit(replay, id);
    else
        visit_function(replay, id);
}

void walk_enter(Replay *replay, AddressPair at)
{
    walk_link(replay, at);
    if (ranges_has(&replay->coverage->code, at.old))
        visit_function(replay, intersection_vertex(&replay->pair->graph, at));
}

typedef struct {
    Replay *replay;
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
                        stepper->vertex.site.old, stepper->vertex.successors[which].old, is_covered,
                        is_repeated});
}

/* Where the edges from an instruction start. Searching for them is much of a replay's time. */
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
        edge_of_kind(stepper->replay->coverage, first, stepper->vertex.site.old, kind);
    add_step(stepper, which, kind, edge, edge && edge->is_repeated);
}

static void add_continuation(const Stepper *stepper)
{
    const Coverage *coverage = stepper->replay->coverage;
    uint64_t next = stepper->vertex.old_end;
    bool is_call = stepper->vertex.kind != VERTEX_MAY_STOP;
    const CoveredEdge *edge = is_call ? coverage_return_to(coverage, next) : NULL;
    bool is_covered = is_call ? edge != NULL : ranges_has(&coverage->code, next);
    /* A call that never returns may be the last thing in its function. */
    if (is_covered || !image_starts_function(stepper->graph->old, next))
        add_step(stepper, SUCCESSOR_NEXT, is_call ? RTS_EDGE_RETURN : RTS_EDGE_LIMIT, is_covered,
                 edge && edge->is_repeated);
}

static void add_indirect_steps(const Stepper *stepper)
{
    Replay *replay = stepper->replay;
    size_t count;
    const CoveredEdge *edges = coverage_edges_from(replay->coverage, stepper->vertex.site.old,
                                                   RTS_EDGE_INDIRECT_JUMP, &count);
    for (size_t i = 0; i < count; i++) {
        if (rts_location_module(edges[i].to) != replay->coverage->module)
            continue;
        uint64_t to = rts_location_offset(edges[i].to);
        for (uint32_t k = map_get(&replay->first_link, to, 0); k;
             k = replay->links.items[k - 1].next) {
            bool is_old_graph = stepper->graph == &replay->pair->old_graph;
            AddressPair at = {to, is_old_graph ? to : replay->links.items[k - 1].at.new};
            VEC_PUSH(*stepper->steps,
                     (Step){intersection_vertex(stepper->graph, at), RTS_EDGE_INDIRECT_JUMP,
                            edges[i].from, to, true, edges[i].is_repeated});
            if (is_old_graph)
                break;
        }
    }
}

void walk_steps(Replay *replay, Intersection *graph, VertexId from, bool uncovered_too,
                Steps *steps)
{
    Stepper stepper = {replay, graph, from, graph->vertices.items[from], uncovered_too, steps};
    uint64_t site = stepper.vertex.site.old;
    steps->count = 0;
    switch (stepper.vertex.kind) {
    case VERTEX_BRANCH: {
        size_t first = first_edge_at(replay->coverage, site);
        add_edge_step(&stepper, first, SUCCESSOR_TARGET, RTS_EDGE_TAKEN);
        add_edge_step(&stepper, first, SUCCESSOR_NEXT, RTS_EDGE_NOT_TAKEN);
        break;
    }
    case VERTEX_JUMP:
        add_edge_step(&stepper, first_edge_at(replay->coverage, site), SUCCESSOR_NEXT,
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

void walk_reference(Replay *replay, Reference reference)
{
    if (reference.kind == FIELD_ACCESS)
        contents_compare_access(replay, &reference);
    else if (reference.kind == FIELD_THREAD_LOCAL)
        thread_local_compare_access(replay, &reference);
    else
        anchors_add(replay, (Anchor){.at = reference.value,
                                     .site = reference.site,
                                     .may_be_number = reference.kind == FIELD_NUMBER});
}

static void follow_reference(Replay *replay, const Vertex *vertex, Reference reference)
{
    if (vertex->kind == VERTEX_STUB)
        contents_compare_always(replay,
                                (Range){reference.value.old, reference.value.old + reference.size},
                                shift_of(reference.value));
    else
        walk_reference(replay, reference);
}

static bool only_computes(const Image *image, const Vertex *vertex)
{
    bool compares = false;
    Effect effect;
    for (uint64_t at = vertex->start.old; at < vertex->site.old; at += effect.length) {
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
        image_function_at(graph->old, vertex->site.old))
        return false;
    const Reference *ends = &graph->references.items[vertex->first_reference];
    const Section *data = image_section_named(graph->old, ".data");
    return data && ends[0].value.old - data->end < sizeof(uint64_t) &&
           ends[0].kind != FIELD_ACCESS && ends[0].value.old == ends[1].value.old &&
           ends[0].value.new == ends[1].value.new &&only_computes(graph->old, vertex);
}

/* Where a call now goes to another function, the first difference lies in a function that has not
 * changed. The call is the place to name. */
static void pass_on_blame(Replay *replay, VertexId from, VertexId to, bool may_change_function)
{
    const BuildPair *pair = replay->pair;
    if ((!may_change_function && replay->changed_call.used == 0) ||
        (to < replay->is_visited.count && replay->is_visited.items[to]))
        return;
    uintptr_t call = map_get(&replay->changed_call, from, 0);
    AddressPair start = replay_vertex(replay, to)->start;
    if (!call && may_change_function &&
        layouts_show_swap(&pair->old, start.old, &pair->new, start.new))
        call = from + 1;
    if (call)
        map_put(&replay->changed_call, to, 0, call);
}

static void follow(Replay *replay, VertexId id, Steps *steps)
{
    Intersection *graph = &replay->pair->graph;
    Vertex vertex = *replay_vertex(replay, id);
    if (vertex.kind == VERTEX_REJECT) {
        VEC_PUSH(replay->rejects, id);
        return;
    }
    size_t references = tests_empty_table(graph, &vertex) ? 0 : vertex.reference_count;
    for (size_t i = 0; i < references; i++)
        follow_reference(replay, &vertex, graph->references.items[vertex.first_reference + i]);
    /* A library has its offsets from relocations, which say what they lead to. */
    if (vertex.roams_thread_block && replay->is_program)
        thread_local_compare_block(replay);
    exceptions_compare(replay, &vertex);
    if (vertex.kind == VERTEX_CALL &&
        edge_of_kind(replay->coverage, first_edge_at(replay->coverage, vertex.site.old),
                     vertex.site.old, RTS_EDGE_CALL)) {
        VertexId callee = intersection_successor(graph, id, SUCCESSOR_TARGET);
        pass_on_blame(replay, id, callee, true);
        visit_function(replay, callee);
    }
    walk_steps(replay, graph, id, false, steps);
    VEC_EACH (step, *steps) {
        if (step->kind == RTS_EDGE_RETURN)
            map_add(&replay->returned_to, step->old_to, 0);
        pass_on_blame(replay, id, step->to, false);
        visit(replay, step->to);
    }
}

bool walk_advance(Replay *replay)
{
    bool has_work = replay->followed < replay->visited.count;
    Steps steps = {0};
    while (replay->followed < replay->visited.count)
        follow(replay, replay->visited.items[replay->followed++], &steps);
    free(steps.items);
    return has_work;
}

void walk_link_computed_jumps(Replay *replay)
{
    VEC_EACH (arrival, replay->coverage->arrivals) {
        if (arrival->kinds != 1U << RTS_EDGE_INDIRECT_JUMP ||
            map_get(&replay->first_link, arrival->start, 0))
            continue;
        const Function *function = image_function_at(replay->pair->old.image, arrival->start);
        VEC_EACH (anchor, replay->anchors)
            if (function && anchor->at.old >= function->start && anchor->at.old < function->end &&
                anchor->site >= function->start && anchor->site < function->end)
                walk_link(replay,
                          (AddressPair){arrival->start, arrival->start + shift_of(anchor->at)});
    }
}

/* 0 if the walk has been through all the code that ran. */
static uint64_t first_not_walked(const Replay *replay)
{
    const Ranges *code = &replay->coverage->code;
    const Image *image = replay->pair->old.image;
    if (code->count == 0)
        return 0;
    uint64_t base = code->items[0].start, end = code->items[code->count - 1].end, missed = 0;
    if (!image_bytes_at(image, base).size || !image_bytes_at(image, end - 1).size)
        return base;
    uint8_t *is_walked = allocate(end - base, 1);
    VEC_EACH (id, replay->visited) {
        const Vertex *vertex = replay_vertex(replay, *id);
        uint64_t from = greater(vertex->start.old, base), to = lesser(vertex->old_end, end);
        if (vertex->kind != VERTEX_REJECT && from < to)
            memset(is_walked + (from - base), true, to - from);
    }
    for (Range window = {base, end}, part;
         replay->unchecked_code && ranges_next_inside(replay->unchecked_code, &window, &part);)
        memset(is_walked + (part.start - base), true, part.end - part.start);
    VEC_EACH (range, *code) {
        const uint8_t *gap =
            memchr(is_walked + (range->start - base), false, range->end - range->start);
        missed = missed || !gap ? missed : base + (gap - is_walked);
    }
    free(is_walked);
    return missed;
}

void walk_check_complete(Replay *replay)
{
    VEC_EACH (arrival, replay->coverage->arrivals) {
        /* longjmp comes back to where setjmp has returned before. */
        bool resumes = map_get(&replay->returned_to, arrival->start, 0) &&
                       !(arrival->kinds & 1U << RTS_EDGE_INDIRECT_CALL);
        bool is_excused =
            replay->unchecked_code && ranges_has(replay->unchecked_code, arrival->start);
        if (!resumes && !is_excused && !map_get(&replay->first_link, arrival->start, 0)) {
            replay_report(replay, REASON_CODE_UNPAIRED, arrival->start, 0);
            return;
        }
    }
    uint64_t missed = first_not_walked(replay);
    if (missed)
        replay_report(replay, REASON_CODE_UNPAIRED, missed, 0);
}
