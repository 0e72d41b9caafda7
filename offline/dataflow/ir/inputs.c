/* Gives each node its inputs, and each input the definitions that reach it. */
#include <string.h>

#include "offline/dataflow/ir/reaching.h"
#include "offline/dataflow/ir/stages.h"

enum {
    MAX_STACK_ARGUMENTS = 256
};

static Lanes operand_lanes(const Node *node)
{
    Lanes lanes = node->effect.reads & ~register_lanes(REGISTER_STACK);
    return node->frame == NO_SLOT ? lanes : lanes & ~register_lanes(REGISTER_FRAME);
}

/* Where a node reads or writes the frame, if it has no index; otherwise NO_SLOT. */
static int32_t slot_read(const Node *node)
{
    if (node->effect.operation == OPERATION_POP)
        return node->stack;
    return node->effect.reads_memory && node->effect.index == NO_REGISTER ? operand_slot(node)
                                                                          : NO_SLOT;
}

static int32_t slot_written(const Node *node)
{
    if (node->effect.operation == OPERATION_PUSH)
        return node->stack - WORD_BYTES;
    return node->effect.writes_memory && node->effect.index == NO_REGISTER ? operand_slot(node)
                                                                           : NO_SLOT;
}

static uint16_t slot_size(const Node *node)
{
    Operation operation = node->effect.operation;
    return operation == OPERATION_PUSH || operation == OPERATION_POP ? WORD_BYTES
                                                                     : node->effect.size;
}

/* Arguments on the stack are put there in the call's own block, through the stack pointer. */
static unsigned count_stack_arguments(const Program *program, const Node *call)
{
    const Function *function =
        &program->functions.items[program->blocks.items[call->block].function];
    LineId prologue = program->nodes.items[function->first_node].line;
    int64_t end = call->stack;
    SPAN_ITEMS (node, program->nodes, program->blocks.items[call->block].nodes) {
        bool is_push = node->effect.operation == OPERATION_PUSH;
        int64_t slot =
            is_push || node->effect.base == REGISTER_STACK ? slot_written(node) : NO_SLOT;
        bool saves_register = is_push &&
                              (register_lanes(node->effect.from.reg) & ~scratch_lanes()) &&
                              node->line == prologue;
        if (slot != NO_SLOT && !saves_register && slot + slot_size(node) > end)
            end = slot + slot_size(node);
    }
    return lesser((end - call->stack + WORD_BYTES - 1) / WORD_BYTES, MAX_STACK_ARGUMENTS);
}

static void add_input(Program *program, NodeId node, Role role, unsigned port, int reg,
                      int32_t slot)
{
    uint16_t size = role == ROLE_OPERAND && slot != NO_SLOT ? slot_size(&program->nodes.items[node])
                                                            : WORD_BYTES;
    VEC_PUSH(program->inputs, (Input){.node = node,
                                      .slot = slot,
                                      .size = size,
                                      .port = port,
                                      .reg = (int8_t)reg,
                                      .role = role,
                                      .is_live = role == ROLE_OPERAND});
}

static void add_inputs(Program *program, NodeId id)
{
    Node *node = &program->nodes.items[id];
    bool is_tail = node->call != NO_ID && program->calls.items[node->call].is_tail;
    node->inputs.first = program->inputs.count;
    for (Lanes lanes = operand_lanes(node); lanes;) {
        int reg = register_of_lane(__builtin_ctzll(lanes));
        add_input(program, id, ROLE_OPERAND, 0, reg, NO_SLOT);
        lanes &= ~register_lanes(reg);
    }
    if (slot_read(node) != NO_SLOT)
        add_input(program, id, ROLE_OPERAND, 0, NO_REGISTER, slot_read(node));
    for (unsigned port = 0; node->call != NO_ID && port < REGISTER_PORTS; port++)
        add_input(program, id, ROLE_ARGUMENT, port, argument_registers[port], NO_SLOT);
    unsigned words = node->call != NO_ID && !is_tail ? count_stack_arguments(program, node) : 0;
    for (unsigned word = 0; word < words; word++)
        add_input(program, id, ROLE_ARGUMENT, REGISTER_PORTS + word, NO_REGISTER,
                  node->stack + (int32_t)word * WORD_BYTES);
    for (unsigned port = 0; (is_tail || node->effect.flow == FLOW_RETURN) && port < RESULT_PORTS;
         port++)
        add_input(program, id, ROLE_RESULT, port, result_registers[port], NO_SLOT);
    node->inputs.count = program->inputs.count - node->inputs.first;
}

/* Optimised code keeps values in the scratch registers that it knows a callee to leave alone. */
static Lanes lanes_written(const Program *program, const Function *function, const Node *node)
{
    if (node->call == NO_ID)
        return node->effect.writes;
    Span call_edges = program->calls.items[node->call].call_edges;
    return function->is_optimised && call_edges.count == 1
               ? program->functions.items[program->call_edges.items[call_edges.first].callee]
                     .clobbers
               : scratch_lanes();
}

static void add_lane_events(Events *events, Lanes lanes, Event event)
{
    for (; lanes; lanes &= lanes - 1) {
        event.unit = __builtin_ctzll(lanes);
        VEC_PUSH(*events, event);
    }
}

static void add_register_uses(const Program *program, const Node *node, bool wants_results,
                              Events *events)
{
    SPAN_EACH (id, node->inputs) {
        const Input *input = &program->inputs.items[id];
        Lanes lanes = register_lanes(input->reg);
        /* An argument or a result may be as narrow as the low byte. */
        if ((input->role == ROLE_RESULT) == wants_results)
            add_lane_events(
                events, input->role == ROLE_OPERAND ? lanes & node->effect.reads : lanes & -lanes,
                (Event){.block = node->block, .id = id});
    }
}

/* A call defines its results. What it leaves in other registers is no value. */
static bool gives_value(const Program *program, const Input *input, NodeId definition)
{
    return definition == FROM_ENTRY || program->nodes.items[definition].call == NO_ID ||
           result_port(input->reg) == 0 ||
           (result_port(input->reg) > 0 &&
            (input->role != ROLE_ARGUMENT || input->port >= INTEGER_PORTS ||
             program->functions.items[node_function(program, definition)].is_optimised));
}

static void store_definitions(Program *program, Span inputs, Listings *found)
{
    VEC_EACH (pair, *found)
        pair->key -= inputs.first;
    Lists by_input = lists_make(found, inputs.count);
    Ids definitions = {0};
    SPAN_EACH (id, inputs) {
        Input *input = &program->inputs.items[id];
        definitions.count = 0;
        LIST_EACH (definition, by_input, id - inputs.first)
            if (gives_value(program, input, *definition))
                VEC_PUSH(definitions, *definition);
        if (definitions.count == 0)
            continue;
        ids_normalise(&definitions);
        input->definitions = (Span){program->definitions.count, definitions.count};
        VEC_EACH (definition, definitions)
            VEC_PUSH(program->definitions, *definition);
    }
    free(definitions.items);
    lists_free(&by_input);
}

static bool may_take_floats(const Program *program, const Call *call)
{
    if (call->library)
        return strpbrk(call->library->arguments, "df?");
    if (call->is_indirect)
        return true;
    const Function *callee =
        &program->functions.items[program->call_edges.items[call->call_edges.first].callee];
    return !callee->signature.shape || callee->signature.may_take_floats;
}

/* Every call has had an input for every port. Most of those hold nothing, and there are millions.
 */
static void drop_idle_ports(Program *program, FunctionId id)
{
    Function *function = &program->functions.items[id];
    size_t kept = function->inputs.first;
    FUNCTION_NODES (at, program, id) {
        Node *node = &program->nodes.items[at];
        bool has_floats =
            node->call == NO_ID || may_take_floats(program, &program->calls.items[node->call]);
        size_t first = kept;
        SPAN_ITEMS (input, program->inputs, node->inputs)
            if (input->role == ROLE_OPERAND || input->slot != NO_SLOT ||
                (input->definitions.count > 0 &&
                 (input->role == ROLE_RESULT || input->port < INTEGER_PORTS || has_floats)))
                program->inputs.items[kept++] = *input;
        node->inputs = (Span){first, kept - first};
    }
    program->inputs.count = kept;
    function->inputs.count = kept - function->inputs.first;
}

void link_registers(Program *program, FunctionId id)
{
    Function *function = &program->functions.items[id];
    Events events = {0};
    Lanes ever_read = 0;
    function->inputs.first = program->inputs.count;
    FUNCTION_NODES (at, program, id) {
        add_inputs(program, at);
        ever_read |= program->nodes.items[at].effect.reads;
    }
    function->inputs.count = program->inputs.count - function->inputs.first;
    SPAN_ITEMS (input, program->inputs, function->inputs)
        ever_read |= register_lanes(input->reg) & -register_lanes(input->reg);
    FUNCTION_NODES (at, program, id) {
        const Node *node = &program->nodes.items[at];
        add_register_uses(program, node, false, &events);
        add_lane_events(&events, lanes_written(program, function, node) & ever_read,
                        (Event){.block = node->block, .id = at, .is_definition = true});
        add_register_uses(program, node, true, &events);
    }
    Listings found = {0};
    find_reaching(program, id, &events, LANE_LIMIT, scratch_lanes(), &found);
    store_definitions(program, function->inputs, &found);
    drop_idle_ports(program, id);
    while (program->values.count < program->inputs.count)
        VEC_PUSH(program->values, (Value){0});
    free(events.items);
}

static bool is_private(const Program *program, FunctionId function, int32_t slot, unsigned size)
{
    for (int end = 0; end < 2; end++) {
        ObjectId object = frame_object_at(program, function, (int64_t)slot + (end ? size - 1 : 0));
        if (object != NO_ID && !program->objects.items[object].is_private)
            return false;
    }
    return true;
}

/* Offsets at which some slot starts or ends, in an unsigned order. */
static uint32_t boundary(int64_t offset)
{
    return (uint32_t)(offset - INT32_MIN);
}

static void add_slot_events(Events *events, const Ids *boundaries, int32_t slot, unsigned size,
                            Event event)
{
    for (event.unit = ids_position(boundaries, boundary(slot));
         boundaries->items[event.unit] < boundary((int64_t)slot + size); event.unit++)
        VEC_PUSH(*events, event);
}

static Ids find_private_slots(Program *program, FunctionId function)
{
    Ids boundaries = {0};
    FUNCTION_NODES (id, program, function) {
        Node *node = &program->nodes.items[id];
        int32_t slot = slot_written(node);
        if (slot != NO_SLOT && is_private(program, function, slot, slot_size(node))) {
            node->written_slot = slot;
            VEC_PUSH(boundaries, boundary(slot));
            VEC_PUSH(boundaries, boundary((int64_t)slot + slot_size(node)));
        }
    }
    SPAN_ITEMS (input, program->inputs, program->functions.items[function].inputs) {
        if (input->slot != NO_SLOT && !is_private(program, function, input->slot, input->size)) {
            input->slot = NO_SLOT;
            input->is_live = false;
        } else if (input->slot != NO_SLOT) {
            VEC_PUSH(boundaries, boundary(input->slot));
            VEC_PUSH(boundaries, boundary((int64_t)input->slot + input->size));
        }
    }
    ids_normalise(&boundaries);
    return boundaries;
}

void link_slots(Program *program, FunctionId function)
{
    Ids boundaries = find_private_slots(program, function);
    if (boundaries.count == 0)
        return;
    Events events = {0};
    FUNCTION_NODES (id, program, function) {
        const Node *node = &program->nodes.items[id];
        SPAN_EACH (at, node->inputs) {
            const Input *input = &program->inputs.items[at];
            if (input->slot != NO_SLOT)
                add_slot_events(&events, &boundaries, input->slot, input->size,
                                (Event){.block = node->block, .id = at});
        }
        if (node->written_slot != NO_SLOT)
            add_slot_events(&events, &boundaries, node->written_slot, slot_size(node),
                            (Event){.block = node->block, .id = id, .is_definition = true});
    }
    Listings found = {0};
    find_reaching(program, function, &events, boundaries.count, 0, &found);
    store_definitions(program, program->functions.items[function].inputs, &found);
    free(events.items);
    free(boundaries.items);
}
