#include "offline/select/values/machine.h"

#include "offline/base/hash.h"
#include "offline/binary/line_numbers.h"

enum {
    MAX_STRETCH_INSTRUCTIONS = 1 << 14,
    FRAME_POINTER_OFFSET = -2 * WORD_BYTES
};

void machine_free(Machine *machine)
{
    free(machine->hazards.items);
    free(machine->constants.items);
    free(machine->ran.items);
}

void machine_enter(Machine *machine)
{
    State *state = machine->state;
    for (int i = 0; i < LOCATION_LIMIT; i++)
        state->values[i] = term_entry(machine->terms, i);
    state->values[REGISTER_STACK] =
        frame_address(machine->frame, machine->terms, machine->side, RETURN_ADDRESS_OFFSET);
    state->slots.count = 0;
}

static bool is_in_frame(const Machine *machine, Term address, int64_t *offset)
{
    return frame_offset(machine->frame, machine->terms, machine->side, address, offset);
}

int64_t machine_stack_pointer(const Machine *machine)
{
    int64_t offset;
    is_in_frame(machine, machine->state->values[REGISTER_STACK], &offset);
    return offset;
}

static void note_if_taken(Machine *machine, Term value)
{
    int64_t offset;
    if (!is_in_frame(machine, value, &offset))
        return;
    frame_take(machine->frame, machine->side, (TakenSlot){offset, machine->last->address});
    machine->frame->may_share_outgoing |= machine->last->base != REGISTER_FRAME;
}

static Term field_value(Machine *machine, const Field *field, int64_t number, unsigned size)
{
    Term address = field->width ? statics_term(machine->statics, machine->terms, machine->side,
                                               machine->code->layout, machine->last->address, field)
                                : 0;
    return address ? term_low(machine->terms, size, address)
                   : term_constant(machine->terms, size, number);
}

/* Only the lowest bytes of an address are worked out, if no more are wanted. */
static Term operand_address(Machine *machine, unsigned size)
{
    const Semantics *next = machine->last;
    Terms *terms = machine->terms;
    const Term *values = machine->state->values;
    Term address = field_value(machine, &next->displacement_field, next->displacement, WORD_BYTES);
    if (next->is_thread_relative)
        address = term_arithmetic(terms, TERM_ADD, WORD_BYTES, address,
                                  term_make(terms, TERM_THREAD, WORD_BYTES, 0, 0, 0));
    if (next->base != NO_REGISTER)
        address = term_arithmetic(terms, TERM_ADD, WORD_BYTES, address, values[next->base]);
    if (next->index == NO_REGISTER && size == WORD_BYTES)
        return address;
    if (next->base != NO_REGISTER) {
        int64_t offset;
        bool is_fixed_place = is_in_frame(machine, address, &offset);
        note_if_taken(machine, is_fixed_place ? address : values[next->base]);
        address = term_arithmetic(
            terms, TERM_ADD, size, values[next->base],
            field_value(machine, &next->displacement_field, next->displacement, size));
        machine->is_stuck |= next->is_thread_relative;
    }
    if (next->index == NO_REGISTER)
        return term_low(terms, size, address);
    note_if_taken(machine, values[next->index]);
    return term_arithmetic(terms, TERM_ADD, size, address,
                           term_arithmetic(terms, TERM_MULTIPLY, size, values[next->index],
                                           term_constant(terms, 1, next->scale)));
}

static void add_hazard(Machine *machine, Term what, Term stored, bool is_load)
{
    if (machine->memory.order != ORDER_FREE)
        what = term_pair(machine->terms, what, machine->memory.contents);
    hazards_add(&machine->hazards, (Hazard){what, stored, is_load, machine->last->address});
}

static Term describe_access(Machine *machine, Term address, unsigned size, bool is_store)
{
    return term_make(machine->terms, TERM_OTHER, 1, address, 0,
                     size << 2 | is_store << 1 | machine->last->needs_alignment);
}

static Term argument_address(Machine *machine, int64_t offset)
{
    return term_offset(machine->terms, WORD_BYTES,
                       term_make(machine->terms, TERM_ARGUMENTS, WORD_BYTES, 0, 0, 0), offset);
}

static bool is_private(Machine *machine, int64_t offset, unsigned size)
{
    int64_t floor = machine->frame->sides[machine->side].floor;
    machine->is_stuck |= (offset < floor && offset + size > floor) ||
                         (offset < RETURN_ADDRESS_OFFSET && offset + size > RETURN_ADDRESS_OFFSET);
    return offset < floor && offset < RETURN_ADDRESS_OFFSET;
}

static Term load_from_frame(Machine *machine, Term address, int64_t offset, unsigned size)
{
    Terms *terms = machine->terms;
    bool is_own = is_private(machine, offset, size);
    Term value = state_read_slot(machine->state, terms, offset, size);
    if (value)
        return value;
    if (is_own)
        return machine->last->action == ACTION_POP ? term_undefined(terms, size)
                                                   : term_symbol(terms, size);
    if (offset < RETURN_ADDRESS_OFFSET)
        return memory_load(&machine->memory, address, size);
    if (machine->frame->shares_arguments)
        return memory_load(&machine->memory, argument_address(machine, offset), size);
    return term_low(terms, size,
                    term_make(terms, TERM_LOAD, greater(size, WORD_BYTES), 0,
                              argument_address(machine, offset), 0));
}

static Term load(Machine *machine, Term address, unsigned size)
{
    int64_t offset;
    if (is_in_frame(machine, address, &offset))
        return load_from_frame(machine, address, offset, size);
    const Field *field = &machine->last->displacement_field;
    bool is_static = field->width && field->kind == FIELD_ACCESS &&
                     term_node(machine->terms, address).kind == TERM_STATIC;
    if (is_static && !image_is_writable(machine->code->layout->image, field->value))
        return term_make(machine->terms, TERM_LOAD, size, 0, address, 0);
    Term access = describe_access(machine, address, size, false);
    if (!is_static)
        add_hazard(machine, access, 0, true);
    if (machine->memory.order == ORDER_OF_ALL)
        memory_fence(&machine->memory, access);
    return memory_load(&machine->memory, address, size);
}

static void store_in_frame(Machine *machine, Term address, Slot slot)
{
    FrameSide *frame = &machine->frame->sides[machine->side];
    TermNode value = term_node(machine->terms, slot.value);
    bool is_pushed = machine->last->action == ACTION_PUSH;
    bool may_be_argument = is_pushed || machine->last->base != REGISTER_FRAME;
    if (slot.offset < RETURN_ADDRESS_OFFSET && value.kind == TERM_ENTRY && is_pushed &&
        (location_bit((int)value.number) & preserved_locations)) {
        slot.marks = SLOT_SAVES;
        frame->lowest_save = slot.offset < frame->lowest_save ? slot.offset : frame->lowest_save;
    } else if (is_private(machine, slot.offset, slot.size)) {
        /* What is never read back is for a pointer, so an object has gone unnoticed. */
        if (frame->taken.count > 0 && !is_pushed &&
            !code_reads_back(machine->code, machine->last,
                             RETURN_ADDRESS_OFFSET - machine_stack_pointer(machine)))
            frame_remove_floors(machine->frame);
        slot.marks = (may_be_argument ? SLOT_FRESH : 0) | (is_pushed ? SLOT_PUSHED : 0);
    } else {
        state_forget_slots(machine->state, machine->terms, slot.offset, slot.offset + slot.size);
        machine->frame->may_share_outgoing |= may_be_argument;
        machine->pushes_shared |= is_pushed;
        if (slot.offset >= RETURN_ADDRESS_OFFSET) {
            frame_share_arguments(machine->frame);
            address = argument_address(machine, slot.offset);
        }
        memory_store(&machine->memory, address, slot.size, slot.value);
        return;
    }
    state_write_slot(machine->state, machine->terms, slot);
}

static void store(Machine *machine, Term address, unsigned size, Term value)
{
    int64_t offset;
    value = term_low(machine->terms, size, value);
    note_if_taken(machine, value);
    if (is_in_frame(machine, address, &offset)) {
        store_in_frame(machine, address, (Slot){(int32_t)offset, size, 0, value});
    } else {
        add_hazard(machine, describe_access(machine, address, size, true), value, false);
        memory_store(&machine->memory, address, size, value);
    }
}

/* A line number that has moved gets its old value back. */
static int64_t restored_constant(Machine *machine)
{
    const Semantics *next = machine->last;
    if (next->action != ACTION_COPY && next->action != ACTION_PUSH)
        return next->constant;
    if (!machine->older) {
        VEC_PUSH(machine->constants, next);
        return next->constant;
    }
    VEC_EACH (before, machine->older->constants)
        if ((*before)->constant == next->constant)
            return next->constant;
    Binary *old_binary = machine->older->code->binary, *new_binary = machine->code->binary;
    VEC_EACH (before, machine->older->constants) {
        Instruction older, newer;
        RestoredInstruction restored;
        instruction_decode(&old_binary->image, (*before)->address, &older);
        instruction_decode(&new_binary->image, next->address, &newer);
        if (line_number_restore(old_binary, &older, new_binary, &newer, LINES_OF_FILE, &restored)) {
            machine->moved_line = older.address;
            return (*before)->constant;
        }
    }
    return next->constant;
}

static Term read_input(Machine *machine, Terminal input)
{
    Terms *terms = machine->terms;
    if (input.kind == TERMINAL_CONSTANT)
        return field_value(machine, &machine->last->constant_field, restored_constant(machine),
                           input.size);
    if (input.kind == TERMINAL_ADDRESS)
        return operand_address(machine, input.size);
    if (input.kind == TERMINAL_MEMORY)
        return load(machine, operand_address(machine, WORD_BYTES), input.size);
    Term value = machine->state->values[input.reg];
    /* The callee may have had a convention of its own. Only a push can be mere padding. */
    if (term_is_undefined(terms, value) && machine->last->action != ACTION_PUSH)
        return term_symbol(terms, input.size);
    if (input.size < WORD_BYTES)
        note_if_taken(machine, value);
    return term_part(terms, input.size, value, input.is_second_byte);
}

static void move_stack_pointer(Machine *machine, Term value)
{
    int64_t offset, before = machine_stack_pointer(machine);
    FrameSide *frame = &machine->frame->sides[machine->side];
    if (!is_in_frame(machine, value, &offset) || offset > RETURN_ADDRESS_OFFSET) {
        machine->is_stuck = true;
        return;
    }
    if (offset > before)
        state_forget_slots(machine->state, machine->terms, before, offset);
    frame->lowest_stack = offset < frame->lowest_stack ? offset : frame->lowest_stack;
    machine->state->values[REGISTER_STACK] = value;
}

static void write_output(Machine *machine, Terminal output, Term value)
{
    Terms *terms = machine->terms;
    int64_t offset;
    if (output.kind == TERMINAL_MEMORY) {
        store(machine, operand_address(machine, WORD_BYTES), output.size, value);
        return;
    }
    Term *held = &machine->state->values[output.reg];
    value = term_low(terms, output.size, value);
    if (output.is_second_byte)
        value = term_make(terms, TERM_OTHER, WORD_BYTES, *held, value, 0);
    else if (output.keeps_rest)
        value = term_insert(terms, *held, output.size, value);
    if (output.reg == REGISTER_STACK) {
        move_stack_pointer(machine, value);
        return;
    }
    if (output.reg != REGISTER_FRAME || !is_in_frame(machine, value, &offset) ||
        offset != FRAME_POINTER_OFFSET)
        note_if_taken(machine, value);
    *held = value;
}

static void set_flags(Machine *machine, Locations flags, Term value)
{
    for (int flag = FLAG_CARRY; flag < LOCATION_LIMIT; flag++)
        if (flags & machine->last->flags_written & location_bit(flag))
            machine->state->values[flag] = value;
}

/* One term for the operation, its inputs and the flags that it reads. */
static Term apply(Machine *machine, const Term *inputs, size_t count)
{
    const Semantics *next = machine->last;
    Term all = 0;
    for (size_t i = 0; i < count; i++)
        all = term_pair(machine->terms, all, inputs[i]);
    for (int flag = FLAG_CARRY; flag < LOCATION_LIMIT; flag++)
        if (next->flags_read & location_bit(flag))
            all = term_pair(machine->terms, all, machine->state->values[flag]);
    return term_make(machine->terms, TERM_OTHER, 1, all, 0, next->opcode);
}

/* A term of kind TERM_COMPARE, if all the flags that are read come from one. */
static TermNode comparison_read(const Machine *machine)
{
    Term flags = 0;
    for (int flag = FLAG_CARRY; flag < LOCATION_LIMIT; flag++) {
        if (!(machine->last->flags_read & location_bit(flag)))
            continue;
        if (flags && flags != machine->state->values[flag])
            return term_node(machine->terms, 0);
        flags = machine->state->values[flag];
    }
    return term_node(machine->terms, flags);
}

static Term plain_condition(Machine *machine)
{
    Terms *terms = machine->terms;
    TermNode flags = comparison_read(machine);
    unsigned size = flags.number;
    switch (flags.kind == TERM_COMPARE ? (Condition)machine->last->condition : CONDITION_OTHER) {
    case CONDITION_EQUAL:
        return term_relation(terms, TERM_EQUAL, size, flags.a, flags.b);
    case CONDITION_BELOW:
        return term_relation(terms, TERM_BELOW, size, flags.a, flags.b);
    case CONDITION_NOT_ABOVE:
        return term_not(terms, term_relation(terms, TERM_BELOW, size, flags.b, flags.a));
    case CONDITION_LESS:
        return term_relation(terms, TERM_LESS, size, flags.a, flags.b);
    case CONDITION_NOT_GREATER:
        return term_not(terms, term_relation(terms, TERM_LESS, size, flags.b, flags.a));
    case CONDITION_NEGATIVE:
        return term_relation(terms, TERM_LESS, size,
                             term_arithmetic(terms, TERM_SUBTRACT, size, flags.a, flags.b),
                             term_constant(terms, size, 0));
    case CONDITION_OTHER:
        break;
    }
    for (int flag = FLAG_CARRY; flag < LOCATION_LIMIT; flag++)
        machine->is_stuck |= (machine->last->flags_read & location_bit(flag)) &&
                             term_is_undefined(terms, machine->state->values[flag]);
    return apply(machine, NULL, 0);
}

static Term condition(Machine *machine)
{
    Term plain = plain_condition(machine);
    return machine->last->is_negated ? term_not(machine->terms, plain) : plain;
}

static Term compute(Machine *machine, const Term *inputs)
{
    static const TermKind kinds[] = {[ACTION_ADD] = TERM_ADD,
                                     [ACTION_SUBTRACT] = TERM_SUBTRACT,
                                     [ACTION_MULTIPLY] = TERM_MULTIPLY,
                                     [ACTION_AND] = TERM_AND,
                                     [ACTION_OR] = TERM_OR,
                                     [ACTION_XOR] = TERM_XOR};
    const Semantics *next = machine->last;
    Terms *terms = machine->terms;
    unsigned size = next->inputs->size;
    Term result = term_arithmetic(terms, kinds[next->action], size, inputs[0], inputs[1]);
    Term against_zero = term_make(terms, TERM_COMPARE, 1, result, term_constant(terms, 1, 0), size);
    if (next->action == ACTION_SUBTRACT) {
        set_flags(machine, scratch_locations,
                  term_make(terms, TERM_COMPARE, 1, inputs[0], inputs[1], size));
    } else if (next->action == ACTION_ADD || next->action == ACTION_MULTIPLY) {
        set_flags(machine, scratch_locations,
                  term_make(terms, TERM_OTHER, 1, lesser(inputs[0], inputs[1]),
                            greater(inputs[0], inputs[1]), next->opcode + size));
        if (next->action == ACTION_ADD)
            set_flags(machine, location_bit(FLAG_ZERO) | location_bit(FLAG_SIGN), against_zero);
    } else {
        set_flags(machine, scratch_locations, against_zero);
    }
    return result;
}

static void run_other(Machine *machine, const Term *inputs)
{
    const Semantics *next = machine->last;
    Term outcome = apply(machine, inputs, next->input_count);
    if (next->may_signal)
        add_hazard(machine, outcome, 0, false);
    if (next->is_barrier) {
        memory_fence(&machine->memory, outcome);
        outcome = machine->memory.contents;
        add_hazard(machine, outcome, 0, false);
    }
    /* An address must be worked out before any of its registers is written. */
    for (int kind = TERMINAL_MEMORY; kind >= TERMINAL_REGISTER; kind--)
        for (size_t i = 0; i < next->output_count; i++)
            if (next->outputs[i].kind == kind)
                write_output(machine, next->outputs[i],
                             term_make(machine->terms, TERM_OTHER, next->outputs[i].size, outcome,
                                       outcome, i));
    set_flags(machine, scratch_locations, outcome);
    if (next->is_barrier)
        memory_fence(&machine->memory, outcome);
}

static void push(Machine *machine, Term value)
{
    Term top = term_offset(machine->terms, WORD_BYTES, machine->state->values[REGISTER_STACK],
                           -WORD_BYTES);
    move_stack_pointer(machine, top);
    /* clang makes room so. */
    if (value != term_entry(machine->terms, result_registers[0]) ||
        machine->last->inputs->reg != result_registers[0])
        store(machine, top, WORD_BYTES, value);
}

static void pop(Machine *machine, Terminal output)
{
    Term top = machine->state->values[REGISTER_STACK], value = load(machine, top, WORD_BYTES);
    move_stack_pointer(machine, term_offset(machine->terms, WORD_BYTES, top, WORD_BYTES));
    write_output(machine, output, value);
}

static void step(Machine *machine)
{
    const Semantics *next = machine->last;
    Terms *terms = machine->terms;
    const Terminal *output = next->outputs;
    bool only_moves =
        next->action == ACTION_COPY || (next->output_count > 0 && output->reg == REGISTER_STACK);
    Term inputs[MAX_TERMINALS] = {0}, result = 0;
    for (size_t i = 0; i < next->input_count; i++) {
        inputs[i] = read_input(machine, next->inputs[i]);
        if (!only_moves)
            note_if_taken(machine, inputs[i]);
    }
    machine->roams_thread_block |= next->roams_thread_block;
    switch ((Action)next->action) {
    case ACTION_UNKNOWN:
        machine->is_stuck = true;
        break;
    case ACTION_NONE:
        machine->operand = next->flow == FLOW_BRANCH ? condition(machine) : inputs[0];
        break;
    case ACTION_COPY:
        result = inputs[next->input_count - 1];
        break;
    case ACTION_EXTEND:
        result = term_extend(terms, output->size, inputs[0], next->inputs->size);
        break;
    case ACTION_SET:
        result = condition(machine);
        break;
    case ACTION_CHOOSE:
        result = term_choose(terms, output->size, condition(machine), inputs[0], inputs[1]);
        break;
    case ACTION_PUSH:
        push(machine, inputs[0]);
        break;
    case ACTION_LEAVE:
        move_stack_pointer(machine, machine->state->values[REGISTER_FRAME]);
        pop(machine, (Terminal){.size = WORD_BYTES, .reg = REGISTER_FRAME});
        break;
    case ACTION_POP:
        pop(machine, *output);
        break;
    case ACTION_OTHER:
        run_other(machine, inputs);
        break;
    default:
        result = compute(machine, inputs);
        break;
    }
    if (result && next->output_count > 0)
        write_output(machine, *output, result);
}

static bool is_tail_callee(const Machine *machine, uint64_t address)
{
    return machine_stack_pointer(machine) == RETURN_ADDRESS_OFFSET &&
           code_starts_callee(machine->code, address);
}

void machine_run(Machine *machine, uint64_t address, bool is_entry)
{
    machine->constants.count = machine->ran.count = 0;
    machine->tail_callee = 0;
    machine->last = code_at(machine->code, address);
    bool may_leave = !is_entry;
    for (unsigned count = 0; count < MAX_STRETCH_INSTRUCTIONS && !machine->is_stuck; count++) {
        if (may_leave && is_tail_callee(machine, address)) {
            machine->tail_callee = address;
            machine->operand = 0;
            return;
        }
        const Semantics *next = machine->last = code_at(machine->code, address);
        if (machine->ran.count == 0 || machine->ran.items[machine->ran.count - 1].end != address)
            VEC_PUSH(machine->ran, (Range){address, address});
        machine->ran.items[machine->ran.count - 1].end += next->length;
        step(machine);
        if (next->flow != FLOW_NEXT && next->flow != FLOW_PADDING && next->flow != FLOW_JUMP)
            return;
        may_leave = next->flow == FLOW_JUMP;
        address = may_leave ? next->target : address + next->length;
    }
    machine->is_stuck = true;
}
