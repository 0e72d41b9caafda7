#include "offline/diagnose/impact/comparison.h"

#include "offline/base/hash.h"

bool node_is_statement(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    const Effect *effect = &node->effect;
    Lanes frame = register_lanes(REGISTER_STACK) | register_lanes(REGISTER_FRAME);
    return node->block != NO_ID && !node->receives_parameter && effect->flow != FLOW_JUMP &&
           effect->flow != FLOW_PADDING && effect->flow != FLOW_RETURN &&
           (node->call != NO_ID || !(effect->writes & frame));
}

/* The same on both sides for nodes that are partners. */
static uint64_t identity(const Comparison *comparison, Side side, NodeId node)
{
    NodeId partner = node >= FROM_ENTRY ? node : comparison->partners[side].nodes[node];
    return partner == NO_ID ? ((uint64_t)side + 1) << 32 | node : side == SIDE_NEW ? node : partner;
}

/* Of the sets of nodes that its private inputs come from. */
static uint64_t flow_signature(const Comparison *comparison, Side side, NodeId node)
{
    const Program *program = program_on(comparison, side);
    uint64_t sum = 0;
    SPAN_ITEMS (input, program->inputs, program->nodes.items[node].inputs)
        SPAN_ITEMS (definition, program->definitions, input->definitions)
            if (input->is_live && input->role == ROLE_OPERAND)
                sum += hash_mix(identity(comparison, side, *definition), input->reg);
    return sum;
}

/* Sets each node's hash of the branches that it depends on, and which way. */
static void sign_control(const Comparison *comparison, Side side, FunctionId function,
                         Map *signatures)
{
    const Program *program = program_on(comparison, side);
    Span blocks = program->functions.items[function].blocks;
    ControlGraph graph = sdg_control(&comparison->versions[side].sdg, function);
    for (uint32_t i = 0; i < blocks.count; i++) {
        const BasicBlock *block = &graph.items[i];
        uint64_t sum = block->depends_on_entry;
        for (size_t k = 0; k < block->controllers.count; k++)
            sum +=
                hash_mix(identity(comparison, side,
                                  block_last(program, blocks.first + block->controllers.items[k])),
                         block->outcomes.items[k]);
        SPAN_EACH (node, program->blocks.items[blocks.first + i].nodes)
            map_put(signatures, side, node, sum << 1 | 1);
    }
    control_graph_free(&graph);
}

static void compare_dependences(Comparison *comparison, FunctionId function)
{
    const Partners *partners = &comparison->partners[SIDE_NEW];
    Map signatures = {0};
    sign_control(comparison, SIDE_NEW, function, &signatures);
    sign_control(comparison, SIDE_OLD, partners->functions[function], &signatures);
    FUNCTION_NODES (id, program_on(comparison, SIDE_NEW), function) {
        NodeId nodes[SIDES] = {partners->nodes[id], id};
        if (nodes[SIDE_OLD] == NO_ID)
            continue;
        bool is_rerouted =
            map_get(&signatures, SIDE_OLD, nodes[SIDE_OLD]) != map_get(&signatures, SIDE_NEW, id);
        bool has_other_inputs = flow_signature(comparison, SIDE_OLD, nodes[SIDE_OLD]) !=
                                flow_signature(comparison, SIDE_NEW, id);
        for (Side side = SIDE_OLD; side < SIDES; side++) {
            if (is_rerouted)
                bits_add(comparison->versions[side].is_rerouted, nodes[side]);
            if (is_rerouted || has_other_inputs)
                graph_slice_add(&comparison->versions[side].affected,
                                sdg_point(&comparison->versions[side].sdg, nodes[side]),
                                PASS_FIRST);
        }
    }
    map_free(&signatures);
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
        if (node->block == NO_ID ||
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
        analysis_open(opening->analyses[side], &opening->options[side], &opening->errors[side]);
}

bool analyses_open(Analysis *older, Analysis *newer, const LiftOptions options[SIDES], Error *error)
{
    Opening opening = {{older, newer}, .options = options};
    /* A binary reads its debug information as it is needed, for one thread at a time. */
    if (options[SIDE_OLD].origin.binary != options[SIDE_NEW].origin.binary)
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
    sdg_init(&version->sdg, &version->analysis.alocs);
    graph_slice_init(&version->affected, &version->sdg, SLICE_FORWARD, SLICE_WHOLE_PROGRAM);
    version->is_changed = bits_new(version->analysis.program.nodes.count);
    version->is_rerouted = bits_new(version->analysis.program.nodes.count);
    add_changed_nodes(comparison, side);
    BITS_EACH (function, comparison->partners[side].is_edited,
               version->analysis.program.real_functions)
        sdg_open(&version->sdg, function);
}

static void finish_slice(void *context, Side side)
{
    Version *version = &((Comparison *)context)->versions[side];
    size_t count = version->analysis.program.nodes.count;
    graph_slice_grow(&version->affected);
    version->reaches = allocate(count, sizeof *version->reaches);
    for (NodeId id = 0; id < count; id++)
        version->reaches[id] = graph_slice_reach_node(&version->affected, id);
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

bool comparison_make(Comparison *comparison, const Origin origins[SIDES], SourceLines *older_lines,
                     SourceLines *newer_lines, Error *error)
{
    LiftOptions options[SIDES] = {{origins[SIDE_OLD], .lines = older_lines},
                                  {origins[SIDE_NEW], .lines = newer_lines}};
    *comparison = (Comparison){0};
    if (!analyses_open(&comparison->versions[SIDE_OLD].analysis,
                       &comparison->versions[SIDE_NEW].analysis, options, error))
        return false;
    match_programs(program_on(comparison, SIDE_OLD), program_on(comparison, SIDE_NEW),
                   comparison->partners);
    for_both_sides(start_slice, comparison);
    const Partners *partners = &comparison->partners[SIDE_NEW];
    BITS_EACH (function, partners->is_edited, program_on(comparison, SIDE_NEW)->real_functions)
        if (partners->functions[function] != NO_ID)
            compare_dependences(comparison, function);
    for_both_sides(finish_slice, comparison);
    join_slices(comparison);
    return true;
}

void comparison_free(Comparison *comparison)
{
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        Version *version = &comparison->versions[side];
        graph_slice_free(&version->affected);
        sdg_free(&version->sdg);
        free(version->reaches);
        free(version->is_changed);
        free(version->is_rerouted);
        analysis_free(&version->analysis);
        partners_free(&comparison->partners[side]);
    }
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
