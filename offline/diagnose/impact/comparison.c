#include "offline/diagnose/impact/comparison.h"

#include "offline/diagnose/impact/dependence_diff.h"
#include "offline/diagnose/impact/lost_definitions.h"

bool node_is_statement(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    const Effect *effect = &node->effect;
    Lanes frame = register_lanes(REGISTER_STACK) | register_lanes(REGISTER_FRAME);
    return node->block != NO_ID && !node->receives_parameter && effect->flow != FLOW_JUMP &&
           effect->flow != FLOW_PADDING && effect->flow != FLOW_RETURN &&
           (node->call != NO_ID || !(effect->writes & frame));
}

static bool only_stores(const Node *node)
{
    return node->effect.writes_memory && !node->effect.reads_memory &&
           node->effect.base == NO_REGISTER;
}

static void add_changed_nodes(Comparison *comparison, Side side)
{
    const Program *program = program_on(comparison, side);
    const Partners *partners = &comparison->partners[side];
    Version *version = &comparison->versions[side];
    for (NodeId id = 0; id < program->nodes.count; id++) {
        const Node *node = &program->nodes.items[id];
        if (node->block == NO_ID || comparison_ignores(comparison, side, id) ||
            (partners->nodes[id] != NO_ID &&
             (!bits_have(partners->has_other_data, id) || only_stores(node))))
            continue;
        bits_add(version->is_changed, id);
        graph_slice_add(&version->affected, sdg_point(&version->sdg, id), PASS_FIRST);
    }
}

typedef struct {
    Analysis *analyses[SIDES];
    const LiftOptions *options;
    bool is_open[SIDES];
    Error errors[SIDES];
} Opening;

static void open_side(void *context, Side side)
{
    Opening *opening = context;
    opening->is_open[side] =
        !opening->analyses[side] ||
        analysis_open(opening->analyses[side], &opening->options[side], &opening->errors[side]);
}

bool analyses_open(Analysis *older, Analysis *newer, const LiftOptions options[SIDES], Error *error)
{
    Opening opening = {{older, newer}, .options = options};
    /* A binary reads its debug information as it is needed, for one thread at a time. */
    if (older && options[SIDE_OLD].origin.binary != options[SIDE_NEW].origin.binary)
        for_both_sides(open_side, &opening);
    else
        for (Side side = SIDE_OLD; side < SIDES; side++)
            open_side(&opening, side);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        if (!opening.is_open[side])
            return FAIL(error, "%s", opening.errors[side].message);
    return true;
}

static void start_slice(void *context, Side side)
{
    Comparison *comparison = context;
    Version *version = &comparison->versions[side];
    const Program *program = &version->analysis.program;
    if (!version->sdg.program) {
        sdg_init(&version->sdg, &version->analysis.alocs);
        version->cleanup = cleanup_find(program);
    }
    graph_slice_init(&version->affected, &version->sdg, SLICE_FORWARD, SLICE_WHOLE_PROGRAM);
    version->is_changed = bits_new(program->nodes.count);
    version->is_rerouted = bits_new(program->nodes.count);
    version->is_redirected = bits_new(program->nodes.count);
    add_changed_nodes(comparison, side);
}

typedef struct {
    Comparison *comparison;
    DependenceDiff diff;
} Slicing;

/* Adds the side's partners of nodes of the new build to its slice, and to `set` unless that is
 * NULL. */
static void add_partners(Comparison *comparison, Side side, const Ids *nodes, Bits *set,
                         bool are_starts)
{
    Version *version = &comparison->versions[side];
    VEC_EACH (each, *nodes) {
        NodeId node = side == SIDE_NEW ? *each : comparison->partners[SIDE_NEW].nodes[*each];
        if (comparison_ignores(comparison, side, node))
            continue;
        if (set)
            bits_add(set, node);
        if (are_starts)
            graph_slice_add(&version->affected, sdg_point(&version->sdg, node), PASS_FIRST);
        else
            graph_slice_add_controlled(&version->affected, sdg_point(&version->sdg, node));
    }
}

/* The graph makes what follows a call depend on that call, if it may not return. So it cannot tell
 * what a branch directly controls in the source. */
static void list_controlled(Version *version, FunctionId function, Ids *controlled)
{
    const Program *program = &version->analysis.program;
    Span blocks = program->functions.items[function].blocks;
    ControlGraph graph = sdg_control(&version->sdg, function, CONTROL_OF_BRANCHES);
    for (uint32_t i = 0; i < blocks.count; i++)
        VEC_EACH (controller, graph.items[i].controllers) {
            NodeId branch = block_last(program, blocks.first + *controller);
            Reach reach = branch == NO_ID
                              ? (Reach){0}
                              : graph_slice_reach(&version->affected, version->sdg.of_node[branch]);
            if (reach.pass)
                SPAN_EACH (node, program->blocks.items[blocks.first + i].nodes)
                    VEC_PUSH(*controlled, node);
        }
    control_graph_free(&graph);
}

static void add_controlled(Version *version)
{
    const Program *program = &version->analysis.program;
    Ids functions = {0}, controlled = {0};
    VEC_EACH (id, version->affected.points) {
        const Point *point = &version->sdg.points.items[*id];
        if (point->kind == POINT_NODE && program->nodes.items[point->owner].decides == point->owner)
            VEC_PUSH(functions, point->function);
    }
    ids_normalise(&functions);
    VEC_EACH (function, functions)
        list_controlled(version, *function, &controlled);
    VEC_EACH (node, controlled)
        graph_slice_add_controlled(&version->affected, version->sdg.of_node[*node]);
    free(functions.items);
    free(controlled.items);
}

static void finish_slice(void *context, Side side)
{
    Comparison *comparison = ((Slicing *)context)->comparison;
    const DependenceDiff *diff = &((Slicing *)context)->diff;
    Version *version = &comparison->versions[side];
    GraphSlice *slice = &version->affected;
    add_partners(comparison, side, &comparison->lost_readers, version->is_changed, true);
    add_partners(comparison, side, &diff->rewired, NULL, true);
    graph_slice_settle(slice);
    add_controlled(version);
    add_partners(comparison, side, &diff->redirected, version->is_redirected, false);
    graph_slice_settle(slice);
    graph_slice_step(slice);
    add_partners(comparison, side, &diff->redefined, NULL, true);
    add_partners(comparison, side, &diff->rerouted, version->is_rerouted, true);
    do {
        /* At the last distance only the uses matter, and not where their values go. */
        slice->stays_in_function = slice->distance == comparison->depth;
        graph_slice_settle(slice);
    } while (!slice->stays_in_function && graph_slice_step(slice));
    size_t count = version->analysis.program.nodes.count;
    version->reaches = allocate(count, sizeof *version->reaches);
    for (NodeId id = 0; id < count; id++)
        version->reaches[id] = graph_slice_reach_node(slice, id);
}

static void join_slices(Comparison *comparison)
{
    Reach *older = comparison->versions[SIDE_OLD].reaches,
          *newer = comparison->versions[SIDE_NEW].reaches;
    for (NodeId id = 0; id < program_on(comparison, SIDE_NEW)->nodes.count; id++) {
        NodeId partner = comparison->partners[SIDE_NEW].nodes[id];
        if (partner != NO_ID)
            older[partner] = newer[id] = reach_either(older[partner], newer[id]);
    }
}

static void free_lifted(Version *version)
{
    cleanup_free(&version->cleanup);
    sdg_free(&version->sdg);
    analysis_free(&version->analysis);
    free(version->part.items);
    *version = (Version){0};
}

static bool is_lifted_as(const Version *version, const LiftOptions *wanted)
{
    const LiftOptions *options = &version->analysis.program.options;
    if (!version->sdg.program || options->origin.binary != wanted->origin.binary ||
        options->lines != wanted->lines)
        return false;
    if (!options->part || !wanted->part)
        return options->part == wanted->part;
    return options->part->count == wanted->part->count &&
           memcmp(options->part->items, wanted->part->items, wanted->part->count * sizeof(Range)) ==
               0;
}

static bool lift(Comparison *comparison, const ComparisonOptions *options, Error *error)
{
    LiftOptions lifts[SIDES];
    Analysis *analyses[SIDES] = {0};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        Version *version = &comparison->versions[side];
        lifts[side] = (LiftOptions){options->origins[side], options->lines[side],
                                    .part = options->parts ? &options->parts[side] : NULL};
        if (is_lifted_as(version, &lifts[side]))
            continue;
        free_lifted(version);
        analyses[side] = &version->analysis;
        if (!options->parts)
            continue;
        VEC_EACH (range, options->parts[side])
            VEC_PUSH(version->part, *range);
        lifts[side].part = &version->part;
    }
    bool is_open = analyses_open(analyses[SIDE_OLD], analyses[SIDE_NEW], lifts, error);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        comparison->lifted_functions += analyses[side] ? analyses[side]->program.real_functions : 0;
    return is_open;
}

bool comparison_make(Comparison *comparison, const ComparisonOptions *options, Error *error)
{
    comparison->depth = options->depth;
    comparison->sets_apart = options->sets_apart;
    comparison->lifted_functions = 0;
    if (!lift(comparison, options, error))
        return false;
    const Program *newer = program_on(comparison, SIDE_NEW);
    match_programs(program_on(comparison, SIDE_OLD), newer, comparison->partners);
    for_both_sides(start_slice, comparison);
    Slicing slicing = {.comparison = comparison};
    const Sdg *sdgs[SIDES] = {&comparison->versions[SIDE_OLD].sdg,
                              &comparison->versions[SIDE_NEW].sdg};
    BITS_EACH (function, comparison->partners[SIDE_NEW].is_edited, newer->real_functions)
        if (comparison->partners[SIDE_NEW].functions[function] != NO_ID)
            dependence_diff_add(&slicing.diff, sdgs, comparison->partners, function);
    comparison->lost_readers =
        find_lost_definitions(&comparison->versions[SIDE_OLD].analysis,
                              &comparison->versions[SIDE_NEW].analysis, comparison->partners);
    for_both_sides(finish_slice, &slicing);
    dependence_diff_free(&slicing.diff);
    join_slices(comparison);
    return true;
}

void comparison_retire(Comparison *comparison)
{
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        Version *version = &comparison->versions[side];
        graph_slice_free(&version->affected);
        version->affected = (GraphSlice){0};
        free(version->reaches);
        free(version->is_changed);
        free(version->is_rerouted);
        free(version->is_redirected);
        version->reaches = NULL;
        version->is_changed = version->is_rerouted = version->is_redirected = NULL;
        partners_free(&comparison->partners[side]);
        comparison->partners[side] = (Partners){0};
    }
    free(comparison->lost_readers.items);
    comparison->lost_readers = (Ids){0};
    free_lifted(&comparison->versions[SIDE_NEW]);
}

void comparison_free(Comparison *comparison)
{
    comparison_retire(comparison);
    free_lifted(&comparison->versions[SIDE_OLD]);
}

static bool is_changed_condition(const Comparison *comparison, Side side, NodeId branch)
{
    const Program *program = program_on(comparison, side);
    if (branch != NO_ID)
        SPAN_EACH (id, program->blocks.items[program->nodes.items[branch].block].nodes)
            if (program->nodes.items[id].decides == branch &&
                bits_have(comparison->versions[side].is_changed, id))
                return true;
    return false;
}

bool comparison_has_changed_condition(const Comparison *comparison, NodeId new_branch)
{
    return is_changed_condition(comparison, SIDE_NEW, new_branch) ||
           is_changed_condition(comparison, SIDE_OLD,
                                comparison->partners[SIDE_NEW].nodes[new_branch]);
}

/* A tail call's partner may be a plain jump, which has no arguments. */
static Reach reach_argument(const Version *version, NodeId call, int port)
{
    const Program *program = version->sdg.program;
    if (call == NO_ID || program->nodes.items[call].call == NO_ID ||
        !version->sdg.pdgs[node_function(program, call)].summary)
        return (Reach){0};
    return graph_slice_reach(&version->affected, version->sdg.of_node[call] + port_slot(port));
}

Reach comparison_reach_argument(const Comparison *comparison, Side side, NodeId call, int port)
{
    return reach_either(
        reach_argument(&comparison->versions[side], call, port),
        reach_argument(&comparison->versions[!side], comparison->partners[side].nodes[call], port));
}
