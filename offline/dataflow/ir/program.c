#include "offline/dataflow/ir/program.h"

#include <assert.h>
#include <string.h>

#include "offline/dataflow/ir/stages.h"

static int compare_accesses(const void *left, const void *right)
{
    const Access *a = left, *b = right;
    int order = compare_numbers(a->node, b->node);
    order = order ? order : compare_numbers(a->is_definition, b->is_definition);
    return order ? order : compare_numbers(a->address.pointer, b->address.pointer);
}

static void index_accesses(Program *program)
{
    VEC_SORT(program->accesses, compare_accesses);
    VEC_EACH (access, program->accesses)
        program->nodes.items[access->node].accesses.count = 0;
    for (size_t i = program->accesses.count; i-- > 0;) {
        Span *span = &program->nodes.items[program->accesses.items[i].node].accesses;
        *span = (Span){i, span->count + 1};
    }
}

static void lift_function(Program *program, FunctionId function)
{
    Ids order = order_blocks(program, function);
    TakenAddresses taken = {0};
    measure_frame(program, &order);
    link_registers(program, function);
    find_taken_frame_addresses(program, function, &order, &taken);
    divide_frame(program, function, &taken);
    link_slots(program, function);
    evaluate_values(program, function, &order);
    free(taken.items);
    free(order.items);
}

bool program_lift(Program *program, const LiftOptions *options, Error *error)
{
    *program = (Program){.options = *options, .main = NO_ID, .start_up = NO_ID};
    const Binary *binary = options->origin.binary;
    if (binary->problem)
        return FAIL(error, "%s", binary->problem);
    program->image = &binary->image;
    program->info = origin_debug_info(&options->origin);
    decode_functions(program);
    if (program->functions.count == 0)
        return FAIL(error, "%s has %s", options->origin.path, origin_obstacle(&options->origin));
    for (ObjectKind kind = 0; kind < OBJECT_STATIC; kind++)
        new_object(program, (Object){.kind = kind, .owner = NO_ID});
    assert(program->objects.count == OBJECT_STATIC);
    program->escaped = new_pointer(program, NO_ID, NO_ID);
    build_graphs(program);
    for (FunctionId function = 0; function < program->real_functions; function++)
        lift_function(program, function);
    index_accesses(program);
    resolve_calls(program);
    assert(program->functions.items[program->start_up].is_synthetic_caller);
    assert(lists_count(&program->callers, program->start_up) == 0);
    pass_values(program);
    constrain_static_data(program);
    free(program->values.items);
    program->values.items = NULL;
    join_constraints(program);
    index_accesses(program);
    name_assignments(program);
    return true;
}

void program_free(Program *program)
{
    void *arrays[] = {
        program->nodes.items,       program->functions.items,     program->blocks.items,
        program->edges.items,       program->calls.items,         program->call_edges.items,
        program->inputs.items,      program->callees_first.items, program->definitions.items,
        program->objects.items,     program->accesses.items,      program->pointers.items,
        program->constraints.items, program->taken_members.items, program->cxx_libraries.items};
    VEC_EACH (library, program->cxx_libraries)
        free(*library);
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    lists_free(&program->edges_out);
    lists_free(&program->edges_in);
    lists_free(&program->callers);
    map_free(&program->static_objects);
    *program = (Program){0};
}

static int compare_node_address(const void *address, const void *node)
{
    return compare_numbers(*(const uint64_t *)address, ((const Node *)node)->effect.address);
}

NodeId program_node_at(const Program *program, uint64_t address)
{
    const Node *node = bsearch(&address, program->nodes.items, program->nodes.count, sizeof *node,
                               compare_node_address);
    return node ? (NodeId)(node - program->nodes.items) : NO_ID;
}

static int compare_function_address(const void *address, const void *function)
{
    return compare_numbers(*(const uint64_t *)address, ((const Function *)function)->code.start);
}

FunctionId program_function_at(const Program *program, uint64_t address)
{
    const Function *function = bsearch(&address, program->functions.items, program->real_functions,
                                       sizeof *function, compare_function_address);
    return function ? (FunctionId)(function - program->functions.items) : NO_ID;
}

const Input *node_register_input(const Program *program, NodeId node, int reg, Role role)
{
    SPAN_ITEMS (input, program->inputs, program->nodes.items[node].inputs)
        if (input->reg == reg && reg != NO_REGISTER && input->role == role)
            return input;
    return NULL;
}

const Input *node_port_input(const Program *program, NodeId node, unsigned port, Role role)
{
    SPAN_ITEMS (input, program->inputs, program->nodes.items[node].inputs)
        if (input->role == role && input->port == port)
            return input;
    return NULL;
}

const Input *node_slot_input(const Program *program, NodeId node)
{
    SPAN_ITEMS (input, program->inputs, program->nodes.items[node].inputs)
        if (input->slot != NO_SLOT && input->role == ROLE_OPERAND && input->is_live)
            return input;
    return NULL;
}

const Input *node_copied_input(const Program *program, NodeId node)
{
    const Effect *effect = &program->nodes.items[node].effect;
    if (effect->operation != OPERATION_COPY && effect->operation != OPERATION_PUSH)
        return NULL;
    return effect->from.kind == OPERAND_MEMORY
               ? node_slot_input(program, node)
               : node_register_input(program, node, effect->from.reg, ROLE_OPERAND);
}

int input_entry_port(const Input *input)
{
    if (input->slot == NO_SLOT)
        return argument_port(input->reg);
    return input->slot < 0 ? -1 : REGISTER_PORTS + input->slot / WORD_BYTES;
}

bool block_is_compilers_trap(const Program *program, BlockId block)
{
    CallId call = program->blocks.items[block].call;
    const char *name = call == NO_ID ? NULL : program->calls.items[call].library_name;
    return name && strcmp(name, "__stack_chk_fail") == 0;
}
