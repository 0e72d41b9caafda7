#include "offline/dataflow/ir/exploration.h"

#include "dwarf/elf/handlers.h"
#include "offline/dataflow/ir/cxx_library.h"
#include "offline/dataflow/ir/stages.h"

typedef struct {
    Program *program;
    Exploration found;
    Lists jump_targets;
    Listings successors;
    Ids pending;
    Ids *waiting;  /* by function: the calls that go on once it is known to return */
    Map libraries; /* by name; library_named is slow */
} Explorer;

static void mark_returning(Explorer *explorer, FunctionId function);

/* Code that two functions share belongs to the first to reach it. */
static bool reach(Explorer *explorer, FunctionId function, NodeId node)
{
    FunctionId *owner = node == NO_ID ? NULL : &explorer->found.owners[node];
    if (owner && *owner == NO_ID) {
        *owner = function;
        VEC_PUSH(explorer->pending, node);
    }
    return owner && *owner == function;
}

static void go_to(Explorer *explorer, NodeId from, NodeId to, bool is_jump)
{
    if (!reach(explorer, explorer->found.owners[from], to))
        return;
    explorer->found.is_target[to] |= is_jump;
    VEC_PUSH(explorer->successors, (Listing){from, to});
}

static void fall_through(Explorer *explorer, NodeId from)
{
    const Program *program = explorer->program;
    const Effect *effect = &program->nodes.items[from].effect;
    if (from + 1 < program->nodes.count &&
        program->nodes.items[from + 1].effect.address == effect->address + effect->length)
        go_to(explorer, from, from + 1, false);
}

static void leave(Explorer *explorer, NodeId from)
{
    VEC_PUSH(explorer->successors, (Listing){from, NO_ID});
    mark_returning(explorer, explorer->found.owners[from]);
}

static void return_from(Explorer *explorer, CallId id)
{
    const Call *call = &explorer->program->calls.items[id];
    (call->is_tail ? leave : fall_through)(explorer, call->node);
}

static void mark_returning(Explorer *explorer, FunctionId function)
{
    if (explorer->program->functions.items[function].returns)
        return;
    explorer->program->functions.items[function].returns = true;
    VEC_EACH (call, explorer->waiting[function])
        return_from(explorer, *call);
}

static const Library *summarise_library(Program *program, const char *name)
{
    const Library *listed = library_named(name);
    Library *made = name && (listed->traits & LIBRARY_UNKNOWN) ? cxx_library_new(name) : NULL;
    if (made)
        VEC_PUSH(program->cxx_libraries, made);
    return made ? made : listed;
}

static const Library *library_for(Explorer *explorer, const char *name)
{
    const char *key = name ? name : "";
    const Library *library = (const Library *)map_get_text(&explorer->libraries, key);
    if (!library) {
        library = summarise_library(explorer->program, name);
        map_put_text(&explorer->libraries, key, (uintptr_t)library);
    }
    return library;
}

static NodeId find_landing_pad(Explorer *explorer, NodeId node)
{
    const Program *program = explorer->program;
    Handler handler;
    handler_for_call(program->image, program->nodes.items[node].effect.address, &handler);
    NodeId pad =
        handler.kind == HANDLER_LANDS ? program_node_at(program, handler.landing_pad) : NO_ID;
    if (!reach(explorer, explorer->found.owners[node], pad))
        return NO_ID;
    explorer->found.is_target[pad] = true;
    return pad;
}

/* A call through the table of imports is as good as direct. */
static bool goes_through_import(const Program *program, const Effect *effect)
{
    return effect->reads_memory && effect->base == NO_REGISTER && effect->index == NO_REGISTER &&
           !image_is_writable(program->image, effect->displacement);
}

static void explore_call(Explorer *explorer, NodeId id, bool is_tail)
{
    Program *program = explorer->program;
    Node *node = &program->nodes.items[id];
    const Effect *effect = &node->effect;
    bool is_computed = effect->flow == FLOW_INDIRECT_CALL || effect->flow == FLOW_INDIRECT_JUMP;
    Call call = {.node = id,
                 .stack_arguments = NO_ID,
                 .is_tail = is_tail,
                 .may_call_nothing = effect->flow == FLOW_BRANCH,
                 .is_indirect = is_computed && !goes_through_import(program, effect)};
    Callee callee = call.is_indirect ? (Callee){NO_ID, NULL}
                    : is_computed    ? callee_through_slot(program, effect->displacement)
                                     : callee_at(program, effect->constant);
    node->call = program->calls.count;
    if (callee.function != NO_ID) {
        call.call_edges = (Span){program->call_edges.count, 1};
        VEC_PUSH(program->call_edges, (CallEdge){node->call, callee.function});
    } else if (!call.is_indirect) {
        call.library = library_for(explorer, callee.name);
        call.library_name = callee.name;
    }
    VEC_PUSH(program->calls, call);
    NodeId pad = is_tail ? NO_ID : find_landing_pad(explorer, id);
    VEC_PUSH(explorer->found.landing_pads, pad);
    if (callee.function != NO_ID && !program->functions.items[callee.function].returns)
        VEC_PUSH(explorer->waiting[callee.function], node->call);
    else if (!call.library || library_returns(call.library))
        return_from(explorer, node->call);
}

static void explore_jump(Explorer *explorer, NodeId id)
{
    const Program *program = explorer->program;
    const Effect *effect = &program->nodes.items[id].effect;
    NodeId target = program_node_at(program, effect->constant);
    FunctionId entered = program_function_at(program, effect->constant);
    if (effect->flow == FLOW_BRANCH)
        fall_through(explorer, id);
    if (target == NO_ID || (entered != NO_ID && entered != explorer->found.owners[id]))
        explore_call(explorer, id, true);
    else
        go_to(explorer, id, target, true);
}

static void explore_node(Explorer *explorer, NodeId id)
{
    const Effect *effect = &explorer->program->nodes.items[id].effect;
    switch (effect->flow) {
    case FLOW_BRANCH:
    case FLOW_JUMP:
        explore_jump(explorer, id);
        break;
    case FLOW_INDIRECT_JUMP:
        LIST_EACH (target, explorer->jump_targets, id)
            go_to(explorer, id, *target, true);
        if (lists_count(&explorer->jump_targets, id) == 0)
            explore_call(explorer, id, true);
        break;
    case FLOW_CALL:
    case FLOW_INDIRECT_CALL:
        explore_call(explorer, id, false);
        break;
    case FLOW_RETURN:
        leave(explorer, id);
        break;
    default:
        /* A trap, unlike a system call, goes no further. */
        if (effect->flow != FLOW_MAY_STOP || effect->operation == OPERATION_SYSTEM)
            fall_through(explorer, id);
    }
}

Exploration explore_functions(Program *program)
{
    size_t count = program->nodes.count;
    Explorer explorer = {.program = program,
                         .found = {.owners = allocate(count, sizeof(FunctionId)),
                                   .is_target = allocate(count, sizeof(bool))},
                         .jump_targets = find_jump_targets(program),
                         .waiting = allocate(program->functions.count, sizeof(Ids))};
    for (NodeId id = 0; id < count; id++)
        explorer.found.owners[id] = NO_ID;
    for (FunctionId id = 0; id < program->functions.count; id++)
        reach(&explorer, id, program->functions.items[id].first_node);
    while (explorer.pending.count > 0)
        explore_node(&explorer, explorer.pending.items[--explorer.pending.count]);
    explorer.found.successors = lists_make(&explorer.successors, count);
    for (FunctionId id = 0; id < program->functions.count; id++)
        free(explorer.waiting[id].items);
    free(explorer.waiting);
    free(explorer.pending.items);
    lists_free(&explorer.jump_targets);
    map_free(&explorer.libraries);
    return explorer.found;
}

void exploration_free(Exploration *exploration)
{
    free(exploration->owners);
    free(exploration->is_target);
    lists_free(&exploration->successors);
    free(exploration->landing_pads.items);
}
