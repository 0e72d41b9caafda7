#include "offline/diagnose/impact/dependence_diff.h"

#include "offline/base/hash.h"
#include "offline/diagnose/impact/def_order.h"

typedef struct {
    const Sdg *const *sdgs;
    const Partners *partners;
} Builds;

/* Of the sets of nodes that a node's private inputs come from. */
typedef struct {
    uint64_t temporaries, variables;
    bool has_moved; /* the node, or one of those */
} FlowSignature;

/* The same on both sides for nodes that are partners. */
static uint64_t identity(const Builds *builds, Side side, NodeId node)
{
    NodeId partner = node >= FROM_ENTRY ? node : builds->partners[side].nodes[node];
    return partner == NO_ID ? ((uint64_t)side + 1) << 32 | node : side == SIDE_NEW ? node : partner;
}

static FlowSignature sign_flow(const Builds *builds, Side side, NodeId node)
{
    const Program *program = builds->sdgs[side]->program;
    const Bits *moved = builds->partners[side].has_moved;
    FlowSignature signature = {.has_moved = bits_have(moved, node)};
    SPAN_ITEMS (input, program->inputs, program->nodes.items[node].inputs)
        SPAN_ITEMS (definition, program->definitions, input->definitions) {
            if (!input->is_live || input->role != ROLE_OPERAND)
                continue;
            *(input->name ? &signature.variables : &signature.temporaries) +=
                hash_mix(identity(builds, side, *definition), input->reg);
            signature.has_moved |= *definition != FROM_ENTRY && bits_have(moved, *definition);
        }
    return signature;
}

static void compare_flow(const Builds *builds, NodeId node, DependenceDiff *diff)
{
    FlowSignature older = sign_flow(builds, SIDE_OLD, builds->partners[SIDE_NEW].nodes[node]),
                  newer = sign_flow(builds, SIDE_NEW, node);
    if (older.temporaries + older.variables == newer.temporaries + newer.variables)
        return;
    bool is_rewired = older.temporaries != newer.temporaries || older.has_moved || newer.has_moved;
    VEC_PUSH(*(is_rewired ? &diff->rewired : &diff->redefined), node);
}

/* By block, from the function's first: a hash of the branches that it depends on, and which way.
 * The caller frees it. */
static uint64_t *sign_control(const Builds *builds, Side side, FunctionId function,
                              ControlKind kind)
{
    const Program *program = builds->sdgs[side]->program;
    Span blocks = program->functions.items[function].blocks;
    ControlGraph graph = sdg_control(builds->sdgs[side], function, kind);
    uint64_t *signatures = allocate(blocks.count, sizeof *signatures);
    for (uint32_t i = 0; i < blocks.count; i++) {
        const BasicBlock *block = &graph.items[i];
        signatures[i] = block->depends_on_entry;
        for (size_t k = 0; k < block->controllers.count; k++)
            signatures[i] +=
                hash_mix(identity(builds, side,
                                  block_last(program, blocks.first + block->controllers.items[k])),
                         block->outcomes.items[k]);
    }
    control_graph_free(&graph);
    return signatures;
}

static void compare_control(const Builds *builds, FunctionId function, ControlKind kind, Ids *found)
{
    const Partners *partners = &builds->partners[SIDE_NEW];
    const Program *older = builds->sdgs[SIDE_OLD]->program,
                  *newer = builds->sdgs[SIDE_NEW]->program;
    FunctionId twin = partners->functions[function];
    uint64_t *before = sign_control(builds, SIDE_OLD, twin, kind),
             *after = sign_control(builds, SIDE_NEW, function, kind);
    FUNCTION_NODES (id, newer, function)
        if (partners->nodes[id] != NO_ID &&
            before[older->nodes.items[partners->nodes[id]].block -
                   function_block(older, twin, BLOCK_ENTRY)] !=
                after[newer->nodes.items[id].block - function_block(newer, function, BLOCK_ENTRY)])
            VEC_PUSH(*found, id);
    free(before);
    free(after);
}

void dependence_diff_add(DependenceDiff *diff, const Sdg *const sdgs[SIDES],
                         const Partners partners[SIDES], FunctionId function)
{
    Builds builds = {sdgs, partners};
    FUNCTION_NODES (id, sdgs[SIDE_NEW]->program, function)
        if (partners[SIDE_NEW].nodes[id] != NO_ID)
            compare_flow(&builds, id, diff);
    compare_control(&builds, function, CONTROL_OF_CALLS, &diff->rerouted);
    compare_control(&builds, function, CONTROL_OF_BRANCHES, &diff->redirected);
    find_reordered(sdgs[SIDE_OLD]->program, sdgs[SIDE_NEW]->program, &partners[SIDE_NEW], function,
                   &diff->redefined, &diff->rewired);
}

void dependence_diff_free(DependenceDiff *diff)
{
    free(diff->rewired.items);
    free(diff->redefined.items);
    free(diff->rerouted.items);
    free(diff->redirected.items);
}
