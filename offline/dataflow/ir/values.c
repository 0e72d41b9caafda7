/* Follows values through a function's private storage. Whatever comes from elsewhere, or from
 * several places, becomes a pointer variable for the points-to analysis. */
#include "offline/dataflow/ir/arithmetic.h"
#include "offline/dataflow/ir/stages.h"

typedef struct {
    Program *program;
    FunctionId function;
    TakenAddresses *taken; /* only in the dry run, which makes no pointers and no accesses */
    NodeId first;
    Value *results; /* by node, from `first` */
    bool *is_done;
    Ids joins; /* inputs */
} Evaluator;

static const Value no_pointer;

static Value pointer_value(uint32_t pointer)
{
    return (Value){.kind = VALUE_POINTER, .pointer = pointer};
}

static Value fresh_pointer(Evaluator *evaluator, NodeId source)
{
    return evaluator->taken
               ? no_pointer
               : pointer_value(new_pointer(evaluator->program, evaluator->function, source));
}

/* The value leaves the function's sight, or is used as an address. */
static Term expose(Evaluator *evaluator, NodeId node, const Value *value)
{
    if (!evaluator->taken)
        return term_of(evaluator->program, evaluator->function, value);
    if (value->kind == VALUE_FRAME)
        VEC_PUSH(*evaluator->taken,
                 (TakenAddress){node, (int32_t)(value->offset - value->added_since_taken)});
    return (Term){NO_ID, 0};
}

static void flow_into(Evaluator *evaluator, NodeId node, const Value *to, const Value *from)
{
    Term source = expose(evaluator, node, from);
    if (!evaluator->taken)
        note_taken_member(evaluator->program, evaluator->function, from);
    constrain(evaluator->program, CONSTRAINT_COPY, (Term){to->pointer, 0}, source);
}

static Value either(Evaluator *evaluator, NodeId node, Value a, Value b)
{
    Value both = fresh_pointer(evaluator, node);
    flow_into(evaluator, node, &both, &a);
    flow_into(evaluator, node, &both, &b);
    return both;
}

static Value defined_value(const Evaluator *evaluator, const Input *input, NodeId definition)
{
    if (definition != FROM_ENTRY)
        return evaluator->results[definition - evaluator->first];
    int port = input_entry_port(input);
    const Function *function = &evaluator->program->functions.items[evaluator->function];
    if (port < 0 || evaluator->taken)
        return no_pointer;
    Value given = pointer_value(function->first_port + lesser(port, REGISTER_PORTS));
    given.typed.target = port == 0 ? function->signature.large_result : NULL;
    return given;
}

static Declaration declared_at(const Evaluator *evaluator, const Input *input)
{
    const Program *program = evaluator->program;
    bool is_optimised = program->functions.items[evaluator->function].is_optimised;
    if (input->slot != NO_SLOT) {
        ObjectId id = frame_object_at(program, evaluator->function, input->slot);
        if (id == NO_ID)
            return (Declaration){0};
        Declaration declared = program->objects.items[id].declared;
        declared.distance = input->slot - program->objects.items[id].start;
        return declared.name ? declared : declared_in_slot(program, input->node, input->slot);
    }
    bool may_hold_variable = is_optimised
                                 ? input->reg < REGISTER_FLOAT_STACK && input->definitions.count > 0
                                 : (register_lanes(input->reg) & ~scratch_lanes()) != 0;
    return may_hold_variable
               ? debuginfo_declared_in_register(
                     program->info, program->nodes.items[input->node].effect.address, input->reg)
               : (Declaration){0};
}

/* A variable's declared type replaces whatever type the value had: casts leave no other trace. */
static void name_input(const Evaluator *evaluator, Input *input)
{
    DebugInfo *info = evaluator->program->info;
    Value *value = input_value(evaluator->program, input);
    Declaration declared = declared_at(evaluator, input);
    if (!declared.name)
        return;
    if (declared.is_behind_pointer) {
        value->typed_offset = 0;
        value->typed = (Pointer){declared.name, declared.type, true};
        return;
    }
    uint64_t offset = declared.home_offset + declared.distance;
    input->name = debuginfo_name_part(info, declared.name, declared.type, offset,
                                      input->slot == NO_SLOT ? declared.home_size : input->size);
    input->is_parameter = declared.is_parameter;
    Pointer typed = debuginfo_pointer_in(info, declared.type, offset);
    /* A pointer to void says less than the one that it was made from. */
    if (typed.target && !type_size(typed.target) && type_size(value->typed.target))
        return;
    value->typed = typed;
    value->typed.name = input->name;
    value->typed_offset = 0;
}

/* As in `c ? p : q`, a choice between pointers of one type has that type. */
static void type_join(const Evaluator *evaluator, Input *input)
{
    Value agreed = {0};
    SPAN_ITEMS (definition, evaluator->program->definitions, input->definitions) {
        if (*definition == FROM_ENTRY || !evaluator->is_done[*definition - evaluator->first])
            return;
        const Value *value = &evaluator->results[*definition - evaluator->first];
        if (value->kind == VALUE_CONSTANT)
            continue;
        if (!value->typed.target || value->is_indexed ||
            (agreed.typed.target && (value->typed.target != agreed.typed.target ||
                                     value->typed_offset != agreed.typed_offset)))
            return;
        agreed = *value;
    }
    input_value(evaluator->program, input)->typed.target = agreed.typed.target;
    input_value(evaluator->program, input)->typed_offset = agreed.typed_offset;
}

static bool only_makes_address(const Program *program, const Input *input)
{
    const Effect *effect = &program->nodes.items[input->node].effect;
    return input->role == ROLE_OPERAND &&
           (effect->operation == OPERATION_ADD ||
            ((input->reg == effect->base || input->reg == effect->index) &&
             input->reg != effect->from.reg));
}

static void evaluate_input(Evaluator *evaluator, InputId id)
{
    Input *input = &evaluator->program->inputs.items[id];
    Value *value = input_value(evaluator->program, input);
    const NodeId *first = evaluator->program->definitions.items + input->definitions.first;
    *value = no_pointer;
    if (input->definitions.count == 1 &&
        (*first == FROM_ENTRY || evaluator->is_done[*first - evaluator->first])) {
        *value = defined_value(evaluator, input, *first);
    } else if (input->definitions.count > 0 && input->size >= WORD_BYTES &&
               input->reg != REGISTER_FLAGS) {
        *value = fresh_pointer(evaluator, NO_ID);
        type_join(evaluator, input);
        VEC_PUSH(evaluator->joins, id);
    }
    if (!evaluator->taken) {
        Value given = *value;
        name_input(evaluator, input);
        input->kind = value->kind;
        input->constant = value->offset;
        input->is_typed_pointer = value->typed.target != NULL;
        if (input->name || !only_makes_address(evaluator->program, input))
            note_taken_member(evaluator->program, evaluator->function, &given);
    }
    if (input->role != ROLE_OPERAND && evaluator->taken)
        expose(evaluator, input->node, value);
}

static Value register_value(const Evaluator *evaluator, NodeId id, int reg)
{
    int32_t height = height_of(&evaluator->program->nodes.items[id], reg);
    if (height != NO_SLOT)
        return (Value){.kind = VALUE_FRAME, .offset = height};
    const Input *input = node_register_input(evaluator->program, id, reg, ROLE_OPERAND);
    return input ? *input_value(evaluator->program, input) : no_pointer;
}

static Value add(Evaluator *evaluator, NodeId node, Value a, Value b)
{
    Value sum;
    return value_sum(&a, &b, &sum) ? sum : value_indexed(either(evaluator, node, a, b));
}

static Value constant_value(const Program *program, int64_t constant)
{
    return program->image->is_fixed && image_segment_at(program->image, constant)
               ? static_value(constant)
               : (Value){.kind = VALUE_CONSTANT, .offset = constant};
}

static Value operand_address(Evaluator *evaluator, NodeId id)
{
    const Program *program = evaluator->program;
    const Effect *effect = &program->nodes.items[id].effect;
    bool has_base = effect->base != NO_REGISTER, has_index = effect->index != NO_REGISTER;
    Value address = effect->is_thread_relative ? thread_local_value(effect->displacement)
                    : has_base || has_index    ? constant_value(program, effect->displacement)
                                               : static_value(effect->displacement);
    if (has_base)
        address = add(evaluator, id, register_value(evaluator, id, effect->base), address);
    if (has_index)
        address = effect->is_scaled
                      ? value_indexed(address)
                      : add(evaluator, id, address, register_value(evaluator, id, effect->index));
    return address;
}

/* A word that the loader fills in and that never changes. */
static bool load_constant(const Program *program, const Value *address, Value *loaded)
{
    if (address->kind != VALUE_STATIC || address->is_indexed ||
        !image_segment_at(program->image, address->offset) ||
        image_is_writable(program->image, address->offset))
        return false;
    const Relocation *relocation = image_relocation_at(program->image, address->offset);
    uint64_t stored = stored_address(program->image, address->offset);
    if (stored)
        *loaded = static_value(stored);
    else if (relocation && relocation->symbol && relocation->symbol->type == STT_FUNC)
        *loaded = (Value){.kind = VALUE_IMPORT, .offset = address->offset};
    else if (relocation)
        *loaded = pointer_value(program->objects.items[OBJECT_OUTSIDE].address);
    return true;
}

static Value load_shared(Evaluator *evaluator, NodeId id, const Value *address, uint32_t size)
{
    Program *program = evaluator->program;
    Value loaded = no_pointer;
    if (load_constant(program, address, &loaded))
        return loaded;
    Access access = access_at(program, id, address, size);
    add_access(program, access);
    if (size < WORD_BYTES)
        return no_pointer;
    loaded = fresh_pointer(evaluator, id);
    PointerSource *source = &program->pointers.items[loaded.pointer];
    source->is_loaded = true;
    source->is_table_entry = address->kind == VALUE_POINTER && !address->is_indexed &&
                             program->pointers.items[address->pointer].is_loaded;
    source->table_offset = (int32_t)address->offset;
    for (uint32_t at = 0; at < size; at += WORD_BYTES) {
        Value word = value_plus(*address, at);
        constrain(program, CONSTRAINT_LOAD, (Term){loaded.pointer, 0},
                  expose(evaluator, id, &word));
    }
    if (size == WORD_BYTES && access.type_offset >= 0)
        loaded.typed = debuginfo_pointer_in(program->info, access.type, access.type_offset);
    loaded.typed.name = access.name;
    return loaded;
}

static void store_shared(Evaluator *evaluator, NodeId id, const Value *address, uint32_t size,
                         const Value *value)
{
    Access access = access_at(evaluator->program, id, address, size);
    access.is_definition = true;
    add_access(evaluator->program, access);
    for (uint32_t at = 0; at + WORD_BYTES <= size; at += WORD_BYTES) {
        Value word = value_plus(*address, at);
        constrain(evaluator->program, CONSTRAINT_STORE, expose(evaluator, id, &word),
                  expose(evaluator, id, value));
    }
}

static bool is_plain_slot(const Node *node)
{
    return operand_slot(node) != NO_SLOT && node->effect.index == NO_REGISTER;
}

static Value load(Evaluator *evaluator, NodeId id, const Value *address)
{
    Program *program = evaluator->program;
    const Effect *effect = &program->nodes.items[id].effect;
    const Input *slot = node_slot_input(program, id);
    if (evaluator->taken)
        return no_pointer;
    if (slot && program->options.accesses_all_variables)
        add_access(program, access_at(program, id, address, effect->size));
    if (slot)
        return *input_value(evaluator->program, slot);
    /* The thread pointer points to itself, and what lies above it is the C library's. */
    if (effect->is_thread_relative && effect->base == NO_REGISTER && effect->displacement >= 0)
        return effect->displacement == 0 ? thread_local_value(0) : no_pointer;
    return load_shared(evaluator, id, address, effect->size);
}

static void store(Evaluator *evaluator, NodeId id, const Value *address, uint32_t size,
                  const Value *value)
{
    if (evaluator->taken)
        expose(evaluator, id, value);
    else if (evaluator->program->nodes.items[id].written_slot == NO_SLOT)
        store_shared(evaluator, id, address, size, value);
    else if (evaluator->program->options.accesses_all_variables)
        store_shared(evaluator, id, address, size, &no_pointer);
}

static void run_string_operation(Evaluator *evaluator, NodeId id)
{
    Program *program = evaluator->program;
    const Effect *effect = &program->nodes.items[id].effect;
    Value ends[] = {register_value(evaluator, id, effect->from.reg),
                    register_value(evaluator, id, effect->to.reg)};
    Term from = expose(evaluator, id, &ends[0]), to = expose(evaluator, id, &ends[1]);
    if (evaluator->taken)
        return;
    for (int end = effect->is_word_fill; end < 2; end++) {
        Access access = access_at(program, id, &ends[end], 0);
        access.is_definition = end == 1 && effect->to.kind != OPERAND_NONE;
        access.is_bulk = true;
        add_access(program, access);
    }
    if (effect->is_word_fill)
        constrain(program, CONSTRAINT_STORE, anywhere_in(to), from);
    else if (effect->to.kind != OPERAND_NONE)
        constrain_copy(program, evaluator->function, to, from, 0);
}

static Value choose(Evaluator *evaluator, NodeId id, const Value *loaded)
{
    const Node *node = &evaluator->program->nodes.items[id];
    Value chosen = fresh_pointer(evaluator, id);
    flow_into(evaluator, id, &chosen, loaded);
    SPAN_ITEMS (input, evaluator->program->inputs, node->inputs)
        if (input->reg != node->effect.base && input->reg != node->effect.index)
            flow_into(evaluator, id, &chosen, input_value(evaluator->program, input));
    /* Vector arithmetic may move the pointers that it carries. */
    return node->effect.to.size > WORD_BYTES ? value_indexed(chosen) : chosen;
}

static Value operand_value(const Evaluator *evaluator, NodeId id, Operand operand,
                           const Value *loaded)
{
    if (operand.kind == OPERAND_CONSTANT)
        return constant_value(evaluator->program,
                              evaluator->program->nodes.items[id].effect.constant);
    return operand.kind == OPERAND_MEMORY ? *loaded : register_value(evaluator, id, operand.reg);
}

static Value as_taken_address(Value value)
{
    value.is_taken_address |= value.kind == VALUE_FRAME && !value.is_indexed;
    return value;
}

static Value compute(Evaluator *evaluator, NodeId id, const Value *address, const Value *loaded)
{
    const Effect *effect = &evaluator->program->nodes.items[id].effect;
    Value to = operand_value(evaluator, id, effect->to, loaded),
          from = operand_value(evaluator, id, effect->from, loaded);
    switch (effect->operation) {
    case OPERATION_COPY:
    case OPERATION_PUSH:
        return from.kind == VALUE_STATIC || effect->from.size >= WORD_BYTES ||
                       effect->from.kind == OPERAND_CONSTANT ||
                       (from.kind == VALUE_CONSTANT && effect->from.size >= effect->to.size)
                   ? as_taken_address(from)
                   : no_pointer;
    case OPERATION_ADDRESS:
        return as_taken_address(*address);
    case OPERATION_ADD:
        /* gcc may apply part of an array's offset to the index, before it adds the frame pointer.
         */
        if (from.kind == VALUE_FRAME && !from.is_taken_address && to.kind == VALUE_NUMBER)
            from = value_plus(from, to.offset);
        return add(evaluator, id, to, from);
    case OPERATION_SUBTRACT:
        return value_difference(&to, &from);
    case OPERATION_MASK:
        return value_indexed(from.kind == VALUE_CONSTANT ? to : add(evaluator, id, to, from));
    case OPERATION_SHIFT: /* alloca aligns its block this way */
        return to.kind == VALUE_FRAME ? value_indexed(to) : no_pointer;
    case OPERATION_CHOOSE:
        return choose(evaluator, id, loaded);
    default:
        return no_pointer;
    }
}

static Value call_result(Evaluator *evaluator, NodeId id, const Value *loaded)
{
    Program *program = evaluator->program;
    Node *node = &program->nodes.items[id];
    Call *call = &program->calls.items[node->call];
    Value result = fresh_pointer(evaluator, id);
    call->result = result.pointer;
    call->target = operand_value(evaluator, id, node->effect.from, loaded);
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges)
        result.typed = program->functions.items[call_edge->callee].signature.result;
    return result;
}

static void evaluate_inputs(Evaluator *evaluator, const Node *node, bool wants_results)
{
    SPAN_EACH (input, node->inputs)
        if ((evaluator->program->inputs.items[input].role == ROLE_RESULT) == wants_results)
            evaluate_input(evaluator, input);
}

static void evaluate_node(Evaluator *evaluator, NodeId id)
{
    const Node *node = &evaluator->program->nodes.items[id];
    const Effect *effect = &node->effect;
    bool accesses_memory = effect->reads_memory || effect->writes_memory;
    evaluate_inputs(evaluator, node, false);
    Value address = accesses_memory || effect->operation == OPERATION_ADDRESS
                        ? operand_address(evaluator, id)
                        : no_pointer;
    if (evaluator->taken && accesses_memory && !is_plain_slot(node))
        expose(evaluator, id, &address);
    Value loaded = effect->reads_memory ? load(evaluator, id, &address) : no_pointer;
    Value result = node->call != NO_ID ? call_result(evaluator, id, &loaded)
                                       : compute(evaluator, id, &address, &loaded);
    if (node->call == NO_ID && effect->operation != OPERATION_COPY && effect->to.size < WORD_BYTES)
        result = no_pointer;
    if (effect->operation == OPERATION_PUSH)
        store(evaluator, id, &(Value){.kind = VALUE_FRAME, .offset = node->stack - WORD_BYTES},
              WORD_BYTES, &result);
    else if (effect->writes_memory)
        store(evaluator, id, &address, effect->size, &result);
    else if (effect->operation == OPERATION_STRING)
        run_string_operation(evaluator, id);
    evaluator->results[id - evaluator->first] = result;
    evaluator->is_done[id - evaluator->first] = true;
    evaluate_inputs(evaluator, node, true);
}

static void evaluate(Evaluator evaluator, const Ids *order)
{
    Program *program = evaluator.program;
    Span blocks = program->functions.items[evaluator.function].blocks;
    evaluator.first = program->blocks.items[blocks.first + BOUNDARY_BLOCKS].nodes.first;
    size_t count = block_last(program, blocks.first + blocks.count - 1) + 1 - evaluator.first;
    evaluator.results = allocate(count, sizeof(Value));
    evaluator.is_done = allocate(count, sizeof(bool));
    VEC_EACH (block, *order)
        SPAN_EACH (node, program->blocks.items[*block].nodes)
            evaluate_node(&evaluator, node);
    VEC_EACH (id, evaluator.joins) {
        const Input *input = &program->inputs.items[*id];
        SPAN_ITEMS (definition, program->definitions, input->definitions) {
            Value value = defined_value(&evaluator, input, *definition);
            flow_into(&evaluator, input->node, input_value(program, input), &value);
        }
    }
    free(evaluator.results);
    free(evaluator.is_done);
    free(evaluator.joins.items);
}

void find_taken_frame_addresses(Program *program, FunctionId function, const Ids *order,
                                TakenAddresses *taken)
{
    evaluate((Evaluator){.program = program, .function = function, .taken = taken}, order);
}

void evaluate_values(Program *program, FunctionId id, const Ids *order)
{
    Function *function = &program->functions.items[id];
    function->result = new_pointer(program, id, NO_ID);
    function->first_port = program->pointers.count;
    for (uint32_t port = 0; port <= REGISTER_PORTS; port++)
        VEC_PUSH(program->pointers,
                 (PointerSource){.node = FROM_ENTRY, .function = id, .port = port});
    SPAN_EACH (object, function->objects)
        if (program->objects.items[object].start >= 0)
            constrain(program, CONSTRAINT_STORE, anywhere_in(object_term(program, object)),
                      (Term){function->first_port + REGISTER_PORTS, 0});
    evaluate((Evaluator){.program = program, .function = id}, order);
}
