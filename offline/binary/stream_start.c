#include "offline/binary/stream_start.h"

#include <string.h>

#include "offline/binary/effect.h"

enum {
    MAX_STEPS = 200,
    MAX_FUNCTIONS = 3,
    FRAME_BYTES = 32
};

typedef struct {
    bool is_known;
    uint64_t number; /* an imported function counts as the address of its slot */
} Value;

typedef struct {
    const Layout *layout;
    Value registers[REGISTER_LIMIT]; /* that of the flags is the difference that was compared */
    unsigned steps, calls;
    bool does_more, did_more_before;
    uint64_t object;
    const FunctionRange *functions[MAX_FUNCTIONS];
    size_t function_count;
} Machine;

static bool is_named(const Layout *layout, Value function, const char *prefix)
{
    const Image *image = layout->image;
    uint64_t address = function.number;
    if (section_is_stubs(image_section_at(image, address)))
        address = instruction_stub_slot(image, address);
    const Relocation *slot = image_relocation_at(image, address);
    const Symbol *symbol = slot ? slot->symbol : layout_label_at(layout, address);
    return function.is_known && symbol && strncmp(symbol->name, prefix, strlen(prefix)) == 0;
}

static bool is_in_frame(const Machine *machine, const Effect *effect)
{
    return effect->base == REGISTER_STACK ||
           (effect->base == REGISTER_FRAME &&
            instruction_has_frame_pointer(machine->layout->image, effect->address));
}

static bool has_fixed_address(const Effect *effect)
{
    return effect->base == NO_REGISTER && effect->index == NO_REGISTER &&
           !effect->is_thread_relative;
}

static bool names_slot(const Machine *machine, const Effect *effect)
{
    return has_fixed_address(effect) &&
           section_is_got(image_section_at(machine->layout->image, effect->displacement));
}

/* Only unoptimised code keeps its arguments there. NULL for any other memory. */
static Value *frame_slot(const Machine *machine, const Effect *effect, Value *frame)
{
    bool is_slot = is_in_frame(machine, effect) && effect->base == REGISTER_FRAME &&
                   effect->index == NO_REGISTER && effect->displacement < 0 &&
                   effect->displacement > -FRAME_BYTES;
    return is_slot ? &frame[-effect->displacement] : NULL;
}

static Value value_of(const Machine *machine, const Effect *effect, Operand operand, Value *frame)
{
    if (operand.kind == OPERAND_CONSTANT)
        return (Value){true, effect->constant};
    if (operand.kind != OPERAND_MEMORY)
        return operand.reg == NO_REGISTER ? (Value){0} : machine->registers[operand.reg];
    if (has_fixed_address(effect))
        return (Value){effect->operation == OPERATION_ADDRESS || names_slot(machine, effect),
                       effect->displacement};
    const Value *slot = effect->reads_memory ? frame_slot(machine, effect, frame) : NULL;
    return slot ? *slot : (Value){0};
}

static bool uses_variable(const Machine *machine, const Effect *effect)
{
    if (effect->operation == OPERATION_STRING)
        return true;
    if (is_in_frame(machine, effect))
        return false;
    /* The stack protector's word is thread-local. */
    return effect->writes_memory ||
           (effect->reads_memory && !effect->is_thread_relative && !names_slot(machine, effect));
}

static void forget(Machine *machine, Lanes lanes)
{
    for (int reg = 0; reg < REGISTER_LIMIT; reg++)
        if (lanes & register_lanes(reg))
            machine->registers[reg] = (Value){0};
}

static void compute(Machine *machine, const Effect *effect, Value *frame)
{
    Value to = value_of(machine, effect, effect->to, frame),
          from = value_of(machine, effect, effect->from, frame);
    bool copies = effect->operation == OPERATION_COPY || effect->operation == OPERATION_ADDRESS;
    machine->does_more |= uses_variable(machine, effect);
    forget(machine, effect->writes);
    Value *slot = effect->writes_memory ? frame_slot(machine, effect, frame) : NULL;
    if (slot)
        *slot = copies ? from : (Value){0};
    else if (copies && effect->to.kind == OPERAND_REGISTER && effect->to.reg != NO_REGISTER)
        machine->registers[effect->to.reg] = from;
    else if (effect->operation == OPERATION_COMPARE)
        machine->registers[REGISTER_FLAGS] =
            (Value){to.is_known && from.is_known, to.number - from.number};
}

static bool run(Machine *machine, uint64_t start);

static bool call(Machine *machine, Value callee)
{
    const Layout *layout = machine->layout;
    Value argument = machine->registers[argument_registers[0]];
    if (machine->calls == 0 && is_named(layout, callee, "_ZNSt8ios_base4InitC"))
        machine->object = argument.number;
    else if (machine->calls != 1 || !is_named(layout, callee, "__cxa_atexit") ||
             !is_named(layout, argument, "_ZNSt8ios_base4InitD"))
        return callee.is_known && run(machine, callee.number);
    machine->did_more_before |= machine->calls == 0 && machine->does_more;
    machine->calls++;
    forget(machine, scratch_lanes());
    return true;
}

static Value callee_of(const Machine *machine, const Effect *effect, Value *frame)
{
    bool is_direct = effect->flow == FLOW_CALL || effect->flow == FLOW_JUMP;
    return is_direct ? (Value){true, effect->constant}
                     : value_of(machine, effect, effect->from, frame);
}

/* For an instruction that stays in its function. False if its outcome is not known. */
static bool step(Machine *machine, const Effect *effect, Value *frame, uint64_t *next)
{
    Value flags = machine->registers[REGISTER_FLAGS];
    switch (effect->flow) {
    case FLOW_NEXT:
        compute(machine, effect, frame);
        return effect->operation != OPERATION_SYSTEM;
    case FLOW_BRANCH:
        if ((flags.number == 0) == (effect->relation == RELATION_EQUAL))
            *next = effect->constant;
        return flags.is_known &&
               (effect->relation == RELATION_EQUAL || effect->relation == RELATION_UNEQUAL);
    case FLOW_CALL:
    case FLOW_INDIRECT_CALL:
        return call(machine, callee_of(machine, effect, frame));
    default:
        return effect->flow == FLOW_PADDING;
    }
}

/* False if it meets something that is not known before the function returns. */
static bool run(Machine *machine, uint64_t start)
{
    const Image *image = machine->layout->image;
    const FunctionRange *function = image_function_at(image, start);
    if (!function || section_is_stubs(image_section_at(image, start)) ||
        machine->function_count == MAX_FUNCTIONS)
        return false;
    machine->functions[machine->function_count++] = function;
    Value frame[FRAME_BYTES] = {0};
    for (uint64_t at = start; at >= function->start && at < function->end;) {
        Effect effect;
        effect_decode(image, at, &effect);
        at += effect.length;
        if (effect.flow == FLOW_RETURN || ++machine->steps > MAX_STEPS)
            return effect.flow == FLOW_RETURN;
        if (effect.flow == FLOW_JUMP || effect.flow == FLOW_INDIRECT_JUMP)
            return call(machine, callee_of(machine, &effect, frame));
        if (!step(machine, &effect, frame, &at))
            return false;
    }
    return false;
}

StreamStart stream_start_of(const Layout *layout, uint64_t constructor, Ranges *code, Ranges *data)
{
    Machine machine = {.layout = layout};
    bool returns = run(&machine, constructor);
    if (machine.calls < 2)
        return STREAMS_UNKNOWN;
    if (!returns || machine.does_more)
        return machine.did_more_before ? STREAMS_LATER : STREAMS_FIRST;
    for (size_t i = 0; i < machine.function_count; i++)
        ranges_add(code, machine.functions[i]->start, machine.functions[i]->end);
    ranges_add(data, machine.object, machine.object + 1);
    return STREAMS_ONLY;
}
