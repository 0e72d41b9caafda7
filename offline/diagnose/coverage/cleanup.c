#include "offline/diagnose/coverage/cleanup.h"

#include <fnmatch.h>

enum {
    /* A destructor, operator delete, and the jumps between. */
    MAX_ARM_BLOCKS = 6
};

/* `pattern` is a wildcard for the callee's linkage name. */
static bool calls(const Program *program, BlockId block, const char *pattern)
{
    CallId id = program->blocks.items[block].call;
    if (id == NO_ID || program->calls.items[id].is_indirect)
        return false;
    const Call *call = &program->calls.items[id];
    FunctionId callee =
        call->library ? NO_ID : program->call_edges.items[call->call_edges.first].callee;
    const Symbol *label =
        layout_label_at(binary_layout(program->options.origin.binary),
                        callee == NO_ID ? (uint64_t)program->nodes.items[call->node].effect.constant
                                        : program->functions.items[callee].code.start);
    return (label && fnmatch(pattern, label->name, 0) == 0) ||
           (call->library_name && fnmatch(pattern, call->library_name, 0) == 0);
}

/* NO_ID unless there is just one, exceptions aside. */
static BlockId only_successor(const Program *program, BlockId block)
{
    BlockId found = NO_ID;
    LIST_EACH (id, program->edges_out, block) {
        if (program->edges.items[*id].is_abnormal)
            continue;
        if (found != NO_ID)
            return NO_ID;
        found = program->edges.items[*id].to;
    }
    return found;
}

static bool only_jumps(const Program *program, BlockId block)
{
    Span nodes = program->blocks.items[block].nodes;
    return nodes.count == 1 && program->nodes.items[nodes.first].effect.flow == FLOW_JUMP;
}

/* Whether all that lies between the two blocks is the destruction of an object. */
static bool only_destroys(const Program *program, BlockId arm, BlockId join)
{
    bool destroys = false;
    join = only_jumps(program, join) ? only_successor(program, join) : join;
    for (unsigned steps = 0; arm != join && arm != NO_ID && steps < MAX_ARM_BLOCKS; steps++) {
        bool is_call = calls(program, arm, "_Z*D[012]Ev") || calls(program, arm, "_Zd[la]Pv*");
        if (!is_call && !only_jumps(program, arm))
            return false;
        destroys |= is_call;
        arm = only_successor(program, arm);
    }
    return destroys && arm == join;
}

/* Whether its condition takes nothing from the source: no variable, pointer or result. */
static bool tests_flag(const Program *program, BlockId block)
{
    SPAN_ITEMS (node, program->nodes, program->blocks.items[block].nodes) {
        if (node->decides == NO_ID)
            continue;
        SPAN_ITEMS (access, program->accesses, node->accesses)
            if (access->name || access->object == NO_ID ||
                program->objects.items[access->object].kind != OBJECT_FRAME)
                return false;
        SPAN_ITEMS (input, program->inputs, node->inputs)
            SPAN_ITEMS (definition, program->definitions, input->definitions)
                if (input->name ||
                    (*definition != FROM_ENTRY && program->nodes.items[*definition].call != NO_ID))
                    return false;
    }
    return true;
}

static bool guards_initialiser(const Program *program, BlockId block)
{
    static const char guard[] = "__cxa_guard_acquire";
    const char *function = program->functions.items[program->blocks.items[block].function].name;
    bool is_guard = fnmatch("__static_initialization_and_destruction_*", function, 0) == 0;
    LIST_EACH (id, program->edges_out, block)
        is_guard |= calls(program, program->edges.items[*id].to, guard);
    LIST_EACH (id, program->edges_in, block)
        is_guard |= calls(program, program->edges.items[*id].from, guard);
    return is_guard;
}

/* Notes whether a block's branch is the compiler's. Returns the successor that only cleans up, or
 * NO_ID. */
static BlockId judge_branch(Cleanup *cleanup, BlockId block)
{
    const Program *program = cleanup->program;
    NodeId last = block_last(program, block);
    if (last == NO_ID || program->nodes.items[last].decides != last ||
        lists_count(&program->edges_out, block) != 2)
        return NO_ID;
    if (is_compilers_branch(program, last) || guards_initialiser(program, block))
        bits_add(cleanup->branches, block);
    const uint32_t *edges = program->edges_out.items + program->edges_out.starts[block];
    for (unsigned way = 0; way < 2; way++) {
        BlockId arm = program->edges.items[edges[way]].to;
        if (!only_destroys(program, arm, program->edges.items[edges[!way]].to))
            continue;
        bool is_flag = tests_flag(program, block);
        NodeId first = program->blocks.items[arm].nodes.first;
        if (is_flag || program->nodes.items[first].line == program->nodes.items[last].line)
            bits_add(cleanup->branches, block);
        return is_flag ? arm : NO_ID;
    }
    return NO_ID;
}

static void keep_for_source(Cleanup *cleanup, Ids *pending, BlockId block)
{
    if (bits_have(cleanup->blocks, block))
        VEC_PUSH(*pending, block);
    bits_remove(cleanup->blocks, block);
}

/* All is clean-up but what an entry or a `catch` leads to without an exception. */
Cleanup cleanup_find(const Program *program)
{
    Cleanup cleanup = {program, bits_new(program->blocks.count), bits_new(program->blocks.count)};
    Ids pending = {0};
    for (FunctionId function = 0; function < program->real_functions; function++)
        SPAN_EACH (block, program->functions.items[function].blocks) {
            bits_add(cleanup.blocks, block);
            if (block == function_block(program, function, BLOCK_ENTRY) ||
                calls(program, block, "__cxa_begin_catch"))
                keep_for_source(&cleanup, &pending, block);
        }
    while (pending.count > 0) {
        BlockId block = pending.items[--pending.count], arm = judge_branch(&cleanup, block);
        LIST_EACH (id, program->edges_out, block)
            if (!program->edges.items[*id].is_abnormal && program->edges.items[*id].to != arm)
                keep_for_source(&cleanup, &pending, program->edges.items[*id].to);
    }
    free(pending.items);
    return cleanup;
}

void cleanup_free(Cleanup *cleanup)
{
    free(cleanup->blocks);
    free(cleanup->branches);
}

bool cleanup_has_node(const Cleanup *cleanup, NodeId id)
{
    const Node *node = &cleanup->program->nodes.items[id];
    return bits_have(cleanup->blocks, node->block) ||
           (node->decides != NO_ID && bits_have(cleanup->branches, node->block));
}
