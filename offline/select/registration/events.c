#include "offline/select/registration/events.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/select/values/callees.h"

enum {
    MAX_PASSES = 16,
    MAX_REORDERING = 64,
    /* Functions of values, beside those that instructions stand for. */
    COMPUTES_SUM = 1,
    COMPUTES_PRODUCT,
    COMPUTES_LIST,
    COMPUTES_LOW_PART,
    READS_THREAD_BLOCK
};

typedef struct {
    int64_t offset;
    uint8_t size;
    bool is_read, is_at_top;
} SlotUse;

typedef struct {
    Events *events;
    const Layout *layout;
    CodeCache code;
    bool has_frame_pointer, is_unoptimised, has_failed;
    Map known_values, merged;
    VEC(SlotUse) slot_uses;
    int64_t lowest_taken; /* the lowest address in the frame that is used as a value */
    Map slots;            /* by offset and size: the location */

    Map saved; /* by a place in the frame: what only_saves has found there */

    uint32_t block;
    const Semantics *instruction;
    Holdings now;
} Evaluator;

static ValueId make(Evaluator *evaluator, ValueKind kind, uint64_t number, ValueId a, ValueId b)
{
    uint64_t key[] = {kind, number, a, b};
    uintptr_t known = map_get_key(&evaluator->known_values, key, COUNT_OF(key));
    if (known)
        return known;
    ValueId id = evaluator->events->values.count;
    uint64_t site = evaluator->instruction ? evaluator->instruction->address : 0;
    VEC_PUSH(evaluator->events->values, (Value){kind, a, b, number, site});
    map_put_key(&evaluator->known_values, key, COUNT_OF(key), id);
    return id;
}

static Value value_of(const Evaluator *evaluator, ValueId id)
{
    return *events_value(evaluator->events, id);
}

static ValueId number(Evaluator *evaluator, uint64_t value, unsigned size)
{
    return make(evaluator, VALUE_NUMBER,
                size < WORD_BYTES ? value & ~(UINT64_MAX << 8 * size) : value, 0, 0);
}

static ValueId field_or_number(Evaluator *evaluator, const Field *field, uint64_t value,
                               unsigned size)
{
    if (!field->width ||
        (field->kind == FIELD_NUMBER && !could_be_address(evaluator->layout->image, field->value)))
        return number(evaluator, value, size);
    return make(evaluator, VALUE_ADDRESS, field->value,
                evaluator->layout->image->is_fixed ? FIELD_NUMBER : FIELD_ADDRESS, 0);
}

static ValueId sum(Evaluator *evaluator, ValueId base, ValueId offset)
{
    Value a = value_of(evaluator, base), b = value_of(evaluator, offset);
    if (b.kind == VALUE_NUMBER && b.number == 0)
        return base;
    if (b.kind == VALUE_NUMBER &&
        (a.kind == VALUE_NUMBER || a.kind == VALUE_ADDRESS || a.kind == VALUE_FRAME))
        return make(evaluator, a.kind, a.number + b.number, a.a, 0);
    return make(evaluator, VALUE_OPERATION, COMPUTES_SUM, base, offset);
}

static ValueId moved_by(Evaluator *evaluator, ValueId base, int64_t offset)
{
    return sum(evaluator, base, number(evaluator, offset, WORD_BYTES));
}

static ValueId read_location(Evaluator *evaluator, int location, unsigned size)
{
    ValueId id = evaluator->now.at[location];
    Value value = value_of(evaluator, id);
    if (value.kind == VALUE_PARTIAL && size <= value.number)
        value = value_of(evaluator, id = value.a);
    if (value.kind == VALUE_NUMBER)
        return number(evaluator, value.number, size);
    return id ? id : make(evaluator, VALUE_UNKNOWN, 0, 0, 0);
}

static void note_taken(Evaluator *evaluator, ValueId id)
{
    Value value = value_of(evaluator, id);
    if (value.kind == VALUE_FRAME && (int64_t)value.number < evaluator->lowest_taken)
        evaluator->lowest_taken = (int64_t)value.number;
}

static ValueId operand_address(Evaluator *evaluator)
{
    const Semantics *instruction = evaluator->instruction;
    ValueId address = field_or_number(evaluator, &instruction->displacement_field,
                                      instruction->displacement, WORD_BYTES);
    if (instruction->base != NO_REGISTER)
        address = sum(evaluator, read_location(evaluator, instruction->base, WORD_BYTES), address);
    if (instruction->index == NO_REGISTER)
        return address;
    note_taken(evaluator, address);
    return sum(evaluator, address,
               make(evaluator, VALUE_OPERATION, COMPUTES_PRODUCT,
                    read_location(evaluator, instruction->index, WORD_BYTES),
                    number(evaluator, instruction->scale, 1)));
}

/* An instruction's memory operand. At most one of the three is set. */
typedef struct {
    int slot;
    ValueId constant, place;
    uint8_t size;
} Memory;

static const Terminal *memory_among(const Terminal *terminals, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (terminals[i].kind == TERMINAL_MEMORY)
            return &terminals[i];
    return NULL;
}

static Memory find_memory(Evaluator *evaluator)
{
    const Semantics *instruction = evaluator->instruction;
    const Terminal *read = memory_among(instruction->inputs, instruction->input_count),
                   *written = memory_among(instruction->outputs, instruction->output_count);
    if (!read && !written)
        return (Memory){0};
    Memory memory = {.size = (read ? read : written)->size};
    /* Only the stack protector's word is understood. */
    if (instruction->is_thread_relative) {
        evaluator->has_failed |=
            written || instruction->roams_thread_block || instruction->displacement < 0;
        memory.constant = make(evaluator, VALUE_GIVEN,
                               hash_mix(READS_THREAD_BLOCK, instruction->displacement), 0, 0);
        return memory;
    }
    ValueId place = operand_address(evaluator);
    Value address = value_of(evaluator, place);
    if (!written && map_get(&evaluator->saved, place, 0)) {
        memory.constant = map_get(&evaluator->saved, place, 0);
    } else if (address.kind == VALUE_FRAME) {
        VEC_PUSH(evaluator->slot_uses, (SlotUse){(int64_t)address.number, memory.size, read,
                                                 place == evaluator->now.at[REGISTER_STACK]});
        memory.slot = (int)map_get(&evaluator->slots, address.number, memory.size);
    } else if (address.kind == VALUE_ADDRESS && !written && instruction->base == NO_REGISTER &&
               !image_is_writable(evaluator->layout->image, address.number)) {
        memory.constant = make(evaluator, VALUE_CONSTANT, address.number, memory.size, 0);
    }
    memory.place = memory.slot || memory.constant ? 0 : place;
    return memory;
}

/* 0 for memory that only an event can read. */
static ValueId read_terminal(Evaluator *evaluator, const Terminal *terminal, const Memory *memory)
{
    const Semantics *instruction = evaluator->instruction;
    switch (terminal->kind) {
    case TERMINAL_REGISTER:
        return read_location(evaluator, terminal->reg,
                             terminal->is_second_byte ? WORD_BYTES : terminal->size);
    case TERMINAL_CONSTANT:
        return field_or_number(evaluator, &instruction->constant_field, instruction->constant,
                               terminal->size);
    case TERMINAL_ADDRESS:
        return operand_address(evaluator);
    default:
        return memory->slot ? read_location(evaluator, memory->slot, terminal->size)
                            : memory->constant;
    }
}

static void write_terminal(Evaluator *evaluator, const Terminal *terminal, const Memory *memory,
                           ValueId value)
{
    if (terminal->kind == TERMINAL_MEMORY) {
        if (memory->slot)
            evaluator->now.at[memory->slot] = value;
        return;
    }
    ValueId *held = &evaluator->now.at[terminal->reg];
    *held = terminal->keeps_rest ? make(evaluator, VALUE_PARTIAL,
                                        terminal->is_second_byte ? 0 : terminal->size, value, *held)
                                 : value;
    if (terminal->reg != REGISTER_STACK &&
        (terminal->reg != REGISTER_FRAME || !evaluator->has_frame_pointer))
        note_taken(evaluator, value);
}

/* Reads the operands, whether or not this turns out to be an event. */
static Event begin_event(Evaluator *evaluator, const Memory *memory)
{
    const Semantics *instruction = evaluator->instruction;
    Event event = {.site = instruction->address,
                   .operation = instruction->action == ACTION_COPY
                                    ? ACTION_COPY
                                    : hash_mix(instruction->action, instruction->opcode),
                   .block = evaluator->block,
                   .flow = instruction->flow,
                   .is_negated = instruction->is_negated,
                   .place = memory->place,
                   .size = memory->place ? memory->size : 0,
                   .has_fixed_place = instruction->base == NO_REGISTER};
    size_t count = 0;
    for (const Terminal *input = instruction->inputs; count < instruction->input_count; input++) {
        event.inputs[count++] = read_terminal(evaluator, input, memory);
        event.operation = hash_mix(event.operation, 2U * input->size + input->is_second_byte);
    }
    for (int flag = FLAG_CARRY; flag < LOCATION_LIMIT; flag++)
        if (instruction->flags_read & location_bit(flag))
            event.inputs[count++] = read_location(evaluator, flag, 1);
    if (instruction->flow != FLOW_BRANCH)
        event.operation = hash_mix(event.operation, instruction->is_negated);
    for (size_t i = 0; i < instruction->output_count; i++)
        event.operation = hash_mix(event.operation, instruction->outputs[i].size);
    return event;
}

static void add_event(Evaluator *evaluator, const Event *event)
{
    VEC_PUSH(evaluator->events->events, *event);
    for (size_t i = 0; i < MAX_EVENT_INPUTS; i++)
        note_taken(evaluator, event->inputs[i]);
}

/* The first output, where that is simpler than a function of the inputs; otherwise 0. */
static ValueId simplified(Evaluator *evaluator, const Event *event)
{
    const Semantics *instruction = evaluator->instruction;
    Value a = value_of(evaluator, event->inputs[0]), b = value_of(evaluator, event->inputs[1]);
    unsigned size = lesser(instruction->outputs->size, instruction->inputs->size);
    if (instruction->action == ACTION_COPY) {
        if (a.kind == VALUE_NUMBER)
            return number(evaluator, a.number, size);
        ValueId low = number(evaluator, size, 1);
        bool is_whole = size >= WORD_BYTES || a.kind == VALUE_ADDRESS ||
                        (a.kind == VALUE_OPERATION && a.number == COMPUTES_LOW_PART && a.b == low);
        return is_whole
                   ? event->inputs[0]
                   : make(evaluator, VALUE_OPERATION, COMPUTES_LOW_PART, event->inputs[0], low);
    }
    if (b.kind != VALUE_NUMBER)
        return 0;
    if (instruction->action == ACTION_XOR && a.kind == VALUE_NUMBER)
        return number(evaluator, a.number ^ b.number, size);
    bool adds = instruction->action == ACTION_ADD;
    return size == WORD_BYTES && (adds || instruction->action == ACTION_SUBTRACT)
               ? moved_by(evaluator, event->inputs[0], (int64_t)(adds ? b.number : -b.number))
               : 0;
}

/* Notes a store of the stack protector's word, of a register for the caller, or of mere padding. */
static bool only_saves(Evaluator *evaluator, ValueId place, ValueId id)
{
    Value value = value_of(evaluator, id);
    bool does =
        value_of(evaluator, place).kind == VALUE_FRAME && value.kind == VALUE_GIVEN &&
        (value.number >= LOCATION_LIMIT || !(argument_locations & location_bit((int)value.number)));
    if (does &&
        (value.number >= LOCATION_LIMIT || (preserved_locations & location_bit((int)value.number))))
        map_put(&evaluator->saved, place, 0, id);
    return does;
}

static void compute(Evaluator *evaluator, const Event *event, const Memory *memory)
{
    const Semantics *instruction = evaluator->instruction;
    bool is_event = memory->place || instruction->is_barrier;
    if (instruction->action == ACTION_COPY &&
        only_saves(evaluator, memory->place, event->inputs[0]))
        return;
    ValueId inputs = 0;
    for (size_t i = 0; !is_event && i < MAX_EVENT_INPUTS && event->inputs[i]; i++)
        inputs = inputs ? make(evaluator, VALUE_OPERATION, COMPUTES_LIST, inputs, event->inputs[i])
                        : event->inputs[i];
    ValueId first = is_event || !instruction->output_count ? 0 : simplified(evaluator, event);
    if (is_event)
        add_event(evaluator, event);
    for (int port = 0; port < LOCATION_LIMIT; port++) {
        bool is_flag = instruction->flags_written & location_bit(port);
        if (port >= instruction->output_count && !is_flag)
            continue;
        ValueId value = port == 0 && first ? first
                        : is_event         ? make(evaluator, VALUE_RESULT, event->site, port, 0)
                                           : make(evaluator, VALUE_OPERATION,
                                                  hash_mix(event->operation, port), inputs, 0);
        if (is_flag)
            evaluator->now.at[port] = value;
        else
            write_terminal(evaluator, &instruction->outputs[port], memory, value);
    }
}

static void call(Evaluator *evaluator, Event event)
{
    const Semantics *instruction = evaluator->instruction;
    event.inputs[REGISTER_PORTS] = event.inputs[0];
    for (size_t port = 0; port < REGISTER_PORTS; port++)
        event.inputs[port] = evaluator->now.at[argument_registers[port]];
    event.operation = event.flow = FLOW_CALL;
    event.callee = instruction->target;
    add_event(evaluator, &event);
    /* Optimising, gcc does not set an argument again if the callee before has left it alone. */
    Locations changed = scratch_locations;
    if (!evaluator->is_unoptimised) {
        Callee callee = callee_called_by(&evaluator->code, instruction);
        changed = callee.written | (result_locations & ~callee.kept);
    }
    for (int location = 0; location < LOCATION_LIMIT; location++)
        if (changed & location_bit(location))
            evaluator->now.at[location] =
                result_locations & location_bit(location)
                    ? make(evaluator, VALUE_RESULT, event.site, location, 0)
                    : 0;
}

static void use_stack(Evaluator *evaluator, Event event, const Memory *memory, ValueId pushed)
{
    const Semantics *instruction = evaluator->instruction;
    ValueId *top = &evaluator->now.at[REGISTER_STACK];
    if (instruction->action == ACTION_PUSH) {
        event.is_push = true;
        *top = moved_by(evaluator, *top, -WORD_BYTES);
        if (!only_saves(evaluator, *top, event.inputs[0]))
            add_event(evaluator, &event);
    } else if (instruction->action == ACTION_POP) {
        evaluator->has_failed |= memory->size > 0;
        write_terminal(evaluator, instruction->outputs, memory, pushed);
        *top = moved_by(evaluator, *top, WORD_BYTES);
    } else {
        *top = moved_by(evaluator, evaluator->now.at[REGISTER_FRAME], WORD_BYTES);
        evaluator->now.at[REGISTER_FRAME] = 0;
    }
}

static void run_block(Evaluator *evaluator, Range code)
{
    ValueId pushed = 0; /* -Os loads a constant by a push and a pop */
    Semantics instruction;
    evaluator->instruction = &instruction;
    for (uint64_t at = code.start; at < code.end; at += instruction.length) {
        semantics_decode(evaluator->layout->image, at, &instruction);
        Memory memory = find_memory(evaluator);
        Event event = begin_event(evaluator, &memory);
        if (flow_is_call(evaluator->layout, &instruction)) {
            call(evaluator, event);
        } else if (instruction.action >= ACTION_PUSH && instruction.action <= ACTION_LEAVE) {
            use_stack(evaluator, event, &memory, pushed);
        } else if (instruction.flow == FLOW_NEXT) {
            compute(evaluator, &event, &memory);
        } else if (instruction.flow != FLOW_PADDING && instruction.flow != FLOW_JUMP) {
            if (instruction.flow == FLOW_RETURN)
                event.inputs[0] = evaluator->now.at[result_registers[0]];
            add_event(evaluator, &event);
        }
        pushed = instruction.action == ACTION_PUSH ? event.inputs[0] : 0;
    }
    evaluator->instruction = NULL;
}

/* In the first pass, the blocks that jump back to this one have not run yet. */
static void enter_block(Evaluator *evaluator, bool is_first_pass)
{
    const Events *events = evaluator->events;
    const Ids *before = &events->graph.items[evaluator->block].before;
    evaluator->now = events->after_block[before->items[0]];
    for (size_t location = 0; before->count > 1 && location < COUNT_OF(evaluator->now.at);
         location++) {
        ValueId *held = &evaluator->now.at[location];
        bool is_defined = true;
        VEC_EACH (from, *before) {
            if (is_first_pass && *from >= evaluator->block)
                continue;
            ValueId other = events->after_block[*from].at[location];
            is_defined &= other != 0;
            if (other != *held)
                map_add(&evaluator->merged, evaluator->block, location);
        }
        if (!is_defined)
            *held = 0;
        else if (map_get(&evaluator->merged, evaluator->block, location))
            *held = make(evaluator, VALUE_MERGE, evaluator->block, location, 0);
    }
}

static void enter_function(Evaluator *evaluator)
{
    evaluator->now = (Holdings){0};
    for (int location = 0; location < REGISTER_FLAGS; location++)
        evaluator->now.at[location] = make(evaluator, VALUE_GIVEN, location, 0, 0);
    evaluator->now.at[REGISTER_STACK] = make(evaluator, VALUE_FRAME, 0, 0, 0);
}

/* Tells whether anything has changed since the pass before. */
static bool run_pass(Evaluator *evaluator, bool is_first)
{
    Events *events = evaluator->events;
    bool has_changed = is_first;
    events->events.count = evaluator->slot_uses.count = 0;
    for (uint32_t id = 0; id < events->graph.count; id++) {
        evaluator->block = id;
        if (id == 0)
            enter_function(evaluator);
        else
            enter_block(evaluator, is_first);
        uint32_t first = events->events.count;
        run_block(evaluator, events->graph.items[id].code);
        events->by_block[id] = (Span){first, events->events.count - first};
        has_changed |= memcmp(&events->after_block[id], &evaluator->now, sizeof(Holdings)) != 0;
        events->after_block[id] = evaluator->now;
    }
    return has_changed;
}

static int compare_slot_uses(const void *left, const void *right)
{
    const SlotUse *a = left, *b = right;
    return a->offset != b->offset ? (a->offset < b->offset ? -1 : 1) : a->size - b->size;
}

/* No pointer reaches a slot below all that are taken. Those that follow the stack pointer, and are
 * never read, may be arguments. */
static void find_slots(Evaluator *evaluator)
{
    VEC_SORT(evaluator->slot_uses, compare_slot_uses);
    const SlotUse *use = evaluator->slot_uses.items, *last = use + evaluator->slot_uses.count;
    int64_t arguments_end = INT64_MIN;
    while (use < last && evaluator->slots.used < MAX_SLOTS) {
        SlotUse slot = *use;
        int64_t end = slot.offset + slot.size;
        bool is_whole = true;
        for (; use < last && use->offset < end; use++) {
            is_whole &= use->offset == slot.offset && use->size == slot.size;
            slot.is_read |= use->is_read;
            slot.is_at_top |= use->is_at_top;
            end = use->offset + use->size > end ? use->offset + use->size : end;
        }
        if (!slot.is_read && (slot.is_at_top || slot.offset - 2L * WORD_BYTES < arguments_end))
            arguments_end = end;
        else if (is_whole && end <= evaluator->lowest_taken)
            map_put(&evaluator->slots, slot.offset, slot.size,
                    LOCATION_LIMIT + evaluator->slots.used);
    }
}

/* Accesses to different fixed places may come in any order. The frame's go first. */
static bool may_go_before(const Events *events, const Event *later, const Event *earlier)
{
    const Value *a = events_value(events, later->place), *b = events_value(events, earlier->place);
    return later->flow == FLOW_NEXT && earlier->flow == FLOW_NEXT && b->kind == VALUE_ADDRESS &&
           (a->kind == VALUE_FRAME ||
            (a->kind == VALUE_ADDRESS && a->number + later->size <= b->number));
}

static void put_in_order(Events *events)
{
    Event *all = events->events.items;
    for (size_t i = 1; i < events->events.count; i++) {
        Event event = all[i];
        size_t at = i;
        for (; at > 0 && i - at < MAX_REORDERING && all[at - 1].block == event.block &&
               may_go_before(events, &event, &all[at - 1]);
             at--)
            all[at] = all[at - 1];
        all[at] = event;
    }
    for (size_t i = 0; i < events->events.count; i++)
        map_put(&events->by_site, all[i].site, 0, i + 1);
}

bool events_find(Events *events, Binary *binary, uint64_t function)
{
    const Layout *layout = binary_layout(binary);
    *events = (Events){0};
    if (!flow_graph_build(&events->graph, layout, function))
        return false;
    events->by_block = allocate(events->graph.count, sizeof *events->by_block);
    events->after_block = allocate(events->graph.count, sizeof *events->after_block);
    VEC_PUSH(events->values, (Value){.kind = VALUE_UNDEFINED});
    DebugInfo *info = binary_debug_info(binary);
    Evaluator evaluator = {.events = events,
                           .layout = layout,
                           .code = code_cache_new(binary, layout),
                           .is_unoptimised = info && debuginfo_is_unoptimised(info, function),
                           .has_frame_pointer =
                               instruction_has_frame_pointer(layout->image, function)};
    run_pass(&evaluator, true);
    find_slots(&evaluator);
    unsigned passes = 0;
    while (passes < MAX_PASSES && run_pass(&evaluator, passes == 0))
        passes++;
    put_in_order(events);
    code_cache_free(&evaluator.code);
    free(evaluator.slot_uses.items);
    map_free(&evaluator.known_values);
    map_free(&evaluator.merged);
    map_free(&evaluator.slots);
    map_free(&evaluator.saved);
    return passes < MAX_PASSES && !evaluator.has_failed;
}

void events_free(Events *events)
{
    flow_graph_free(&events->graph);
    free(events->events.items);
    free(events->by_block);
    free(events->after_block);
    free(events->values.items);
    map_free(&events->by_site);
}
