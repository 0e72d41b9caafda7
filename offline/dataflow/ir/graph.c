/* Groups the nodes that can run into blocks, and adds the edges, those of throws and long jumps
 * too. */
#include "offline/base/bits.h"
#include "offline/dataflow/ir/exploration.h"
#include "offline/dataflow/ir/stages.h"

static bool ends_block(const Node *node)
{
    return node->effect.flow != FLOW_NEXT && node->effect.flow != FLOW_PADDING;
}

static void split_blocks(Program *program, const Exploration *found, const Lists *owned,
                         FunctionId id)
{
    Function *function = &program->functions.items[id];
    function->blocks.first = program->blocks.count;
    for (int i = 0; i < BOUNDARY_BLOCKS; i++)
        VEC_PUSH(program->blocks, (Block){.function = id, .call = NO_ID});
    NodeId expected = NO_ID;
    LIST_EACH (at, *owned, id) {
        Node *node = &program->nodes.items[*at];
        if (*at != expected || found->is_target[*at] || *at == function->first_node)
            VEC_PUSH(program->blocks, (Block){{*at, 0}, id, NO_ID});
        node->block = program->blocks.count - 1;
        program->blocks.items[node->block].nodes.count++;
        program->blocks.items[node->block].call = node->call;
        if (node->call != NO_ID)
            program->calls.items[node->call].block = node->block;
        function->clobbers |= node->effect.writes & scratch_lanes();
        expected = ends_block(node) ? NO_ID : *at + 1;
    }
    function->blocks.count = program->blocks.count - function->blocks.first;
}

static void add_normal_edges(Program *program, const Exploration *found, FunctionId id)
{
    const Function *function = &program->functions.items[id];
    BlockId entry = function->blocks.first;
    VEC_PUSH(program->edges,
             (Edge){entry, program->nodes.items[function->first_node].block, false});
    for (BlockId from = entry + BOUNDARY_BLOCKS; from < entry + function->blocks.count; from++)
        LIST_EACH (to, found->successors, block_last(program, from))
            VEC_PUSH(program->edges,
                     (Edge){from,
                            *to == NO_ID ? entry + BLOCK_RETURN : program->nodes.items[*to].block,
                            false});
}

void index_edges(Program *program)
{
    Listings out = {0}, in = {0};
    for (uint32_t id = 0; id < program->edges.count; id++) {
        VEC_PUSH(out, (Listing){program->edges.items[id].from, id});
        VEC_PUSH(in, (Listing){program->edges.items[id].to, id});
    }
    lists_free(&program->edges_out);
    lists_free(&program->edges_in);
    program->edges_out = lists_make(&out, program->blocks.count);
    program->edges_in = lists_make(&in, program->blocks.count);
}

/* What an indirect call leads to is not known yet. */
static bool may_throw(const Program *program, const Call *call)
{
    if (call->call_edges.count > 0)
        return program->functions.items[program->call_edges.items[call->call_edges.first].callee]
            .throws;
    return call->is_indirect || library_may_throw(call->library, call->library_name);
}

static bool sets_jump(const Call *call)
{
    return call->library && (call->library->traits & LIBRARY_SETS_JUMP);
}

/* With nowhere to land, a throw just ends the program. */
static bool can_catch(const Program *program, const Exploration *found)
{
    VEC_EACH (call, program->calls)
        if (sets_jump(call) || found->landing_pads.items[call - program->calls.items] != NO_ID)
            return true;
    return false;
}

static void pass_traits_to_callers(Program *program, bool has_catches)
{
    /* In one direction alone, a chain of calls that runs the other way takes a pass for each. */
    for (bool has_grown = true, goes_up = true; has_grown; goes_up = !goes_up) {
        has_grown = false;
        for (size_t i = 0, count = program->calls.count; i < count; i++) {
            const Call *call = &program->calls.items[goes_up ? i : count - 1 - i];
            Function *caller =
                &program->functions.items[program->blocks.items[call->block].function];
            bool throws = caller->throws || (has_catches && may_throw(program, call));
            Lanes clobbers = caller->clobbers | (call->call_edges.count ? 0 : scratch_lanes());
            SPAN_ITEMS (call_edge, program->call_edges, call->call_edges)
                clobbers |= program->functions.items[call_edge->callee].clobbers;
            has_grown |= throws != caller->throws || clobbers != caller->clobbers;
            caller->throws = throws;
            caller->clobbers = clobbers;
        }
    }
}

/* Any call after a setjmp may come back to where that returned. */
static void add_long_jumps(Program *program, BlockId landing)
{
    Bits *is_seen = bits_new(program->blocks.count);
    Ids pending = {0};
    VEC_PUSH(pending, landing);
    bits_add(is_seen, landing);
    while (pending.count > 0) {
        BlockId block = pending.items[--pending.count];
        CallId call = program->blocks.items[block].call;
        if (call != NO_ID && may_throw(program, &program->calls.items[call]))
            VEC_PUSH(program->edges, (Edge){block, landing, true});
        LIST_EACH (edge, program->edges_out, block) {
            BlockId to = program->edges.items[*edge].to;
            if (!bits_have(is_seen, to))
                VEC_PUSH(pending, to);
            bits_add(is_seen, to);
        }
    }
    free(pending.items);
    free(is_seen);
}

static void add_abnormal_edges(Program *program, const Exploration *found)
{
    for (CallId id = 0; id < program->calls.count; id++) {
        const Call *call = &program->calls.items[id];
        NodeId pad = found->landing_pads.items[id];
        if (pad != NO_ID)
            VEC_PUSH(program->edges, (Edge){call->block, program->nodes.items[pad].block, true});
        if (may_throw(program, call))
            VEC_PUSH(program->edges,
                     (Edge){call->block,
                            function_block(program, call_function(program, id), BLOCK_THROW),
                            true});
        if (sets_jump(call))
            LIST_EACH (edge, program->edges_out, call->block)
                add_long_jumps(program, program->edges.items[*edge].to);
    }
}

/* As the recorder does, this looks back from a branch to the transfer before it. */
static void mark_predicate(Program *program, NodeId branch)
{
    Node *nodes = program->nodes.items;
    Lanes stack = register_lanes(REGISTER_STACK), needed = nodes[branch].effect.reads & ~stack;
    nodes[branch].decides = branch;
    for (NodeId id = branch; needed && id-- > 0 && !ends_block(&nodes[id]);) {
        if (!(nodes[id].effect.writes & needed))
            continue;
        nodes[id].decides = branch;
        needed = ((needed & ~nodes[id].effect.writes) | nodes[id].effect.reads) & ~stack;
    }
}

void build_graphs(Program *program)
{
    Exploration found = explore_functions(program);
    Listings listings = {0};
    for (NodeId id = 0; id < program->nodes.count; id++)
        if (found.owners[id] != NO_ID)
            VEC_PUSH(listings, (Listing){found.owners[id], id});
    Lists owned = lists_make(&listings, program->functions.count);
    for (FunctionId id = 0; id < program->functions.count; id++) {
        split_blocks(program, &found, &owned, id);
        add_normal_edges(program, &found, id);
    }
    index_edges(program);
    bool has_catches = can_catch(program, &found);
    pass_traits_to_callers(program, has_catches);
    if (has_catches) {
        add_abnormal_edges(program, &found);
        index_edges(program);
    }
    for (NodeId id = 0; id < program->nodes.count; id++) {
        const Node *node = &program->nodes.items[id];
        if (node->block != NO_ID && node->call == NO_ID &&
            (node->effect.flow == FLOW_BRANCH || node->effect.flow == FLOW_INDIRECT_JUMP))
            mark_predicate(program, id);
    }
    lists_free(&owned);
    exploration_free(&found);
}
