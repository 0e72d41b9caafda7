#include "offline/select/values/calls.h"

#include "offline/select/values/stack_arguments.h"

static Term value_in(const Machine *machines, Side side, int location)
{
    return machines[side].state->values[location];
}

/* False if there is none that could matter: the old code cannot have relied on what is undefined.
 */
static bool find_difference(const Machine *machines, int location, Difference *difference)
{
    Terms *terms = machines->terms;
    Term older = value_in(machines, OLDER, location), newer = value_in(machines, NEWER, location);
    if (!(scratch_locations & location_bit(location)) || older == newer ||
        term_is_undefined(terms, older))
        return false;
    *difference = (Difference){location, 0};
    for (unsigned size = 1; size < location_size(location) && location < FLAG_CARRY; size *= 2)
        if (term_low(terms, size, older) == term_low(terms, size, newer))
            difference->equal_bytes = size;
    return true;
}

static bool is_saved(const Machine *machine, int location)
{
    Term entry = term_entry(machine->terms, location);
    bool is_found = machine->state->values[location] == entry;
    VEC_EACH (slot, machine->state->slots)
        is_found |= slot->marks & SLOT_SAVES && slot->value == entry;
    return is_found;
}

/* One that is changed without being saved is a global variable. */
static bool globals_agree(const Machine *machines)
{
    for (int i = 0; i < LOCATION_LIMIT; i++)
        if (preserved_locations & location_bit(i) &&
            value_in(machines, OLDER, i) != value_in(machines, NEWER, i) &&
            !(is_saved(&machines[OLDER], i) && is_saved(&machines[NEWER], i)))
            return false;
    return value_in(machines, OLDER, REGISTER_FLOAT_STACK) ==
           value_in(machines, NEWER, REGISTER_FLOAT_STACK);
}

/* The slots that could be arguments, by their offsets from the stack pointer. */
static Slots possible_arguments(const Machine *machine, bool searches)
{
    int64_t top = machine_stack_pointer(machine);
    uint64_t after = machine->last->address + machine->last->length;
    Slots slots = {0};
    VEC_EACH (slot, machine->state->slots) {
        if (slot->offset < top)
            continue;
        if (searches && code_reads_slot(machine->code, after, RETURN_ADDRESS_OFFSET - top,
                                        slot->offset - top, slot->size))
            break;
        if (slot->marks & SLOT_FRESH)
            VEC_PUSH(slots, (Slot){(int32_t)(slot->offset - top), slot->size, 0, slot->value});
    }
    return slots;
}

static bool private_arguments_agree(const Machine *machines, bool searches)
{
    Slots older = possible_arguments(&machines[OLDER], searches),
          newer = possible_arguments(&machines[NEWER], searches);
    bool is_same = older.count == newer.count;
    for (size_t i = 0; is_same && i < older.count; i++)
        is_same = older.items[i].offset == newer.items[i].offset &&
                  older.items[i].size == newer.items[i].size &&
                  older.items[i].value == newer.items[i].value;
    free(older.items);
    free(newer.items);
    return is_same;
}

static bool stack_arguments_agree(const Machine *machines)
{
    const Frame *frame = machines->frame;
    if (machine_stack_pointer(&machines[OLDER]) == RETURN_ADDRESS_OFFSET &&
        machine_stack_pointer(&machines[NEWER]) == RETURN_ADDRESS_OFFSET)
        return true;
    if (frame_is_all_shared(frame))
        return !frame->may_share_outgoing || value_in(machines, OLDER, REGISTER_STACK) ==
                                                 value_in(machines, NEWER, REGISTER_STACK);
    return private_arguments_agree(machines, false) || private_arguments_agree(machines, true);
}

/* A variadic function is told how many vector registers are in use. */
static bool vector_counts_agree(const Machine *machines)
{
    TermNode counts[SIDES];
    for (Side side = OLDER; side < SIDES; side++)
        counts[side] =
            term_node(machines->terms,
                      term_low(machines->terms, 1, value_in(machines, side, *result_registers)));
    return counts[OLDER].kind != TERM_CONSTANT || counts[NEWER].kind != TERM_CONSTANT ||
           counts[OLDER].number == counts[NEWER].number;
}

/* What has been compared is not compared again, unless it may be pushed for an outer call. */
static void settle_stack_arguments(Machine *machine)
{
    VEC_EACH (slot, machine->state->slots)
        if (!(slot->marks & SLOT_PUSHED))
            slot->marks &= ~SLOT_FRESH;
}

/* `passed_through` are results that may be arguments that differed. */
static void come_back(Machine *machine, const Callee *callee, Term call, Locations passed_through)
{
    Terms *terms = machine->terms;
    for (int i = 0; i < LOCATION_LIMIT; i++) {
        Term *value = &machine->state->values[i];
        Locations bit = location_bit(i);
        bool is_result = (bit & result_locations) || i == REGISTER_FLOAT_STACK;
        if (i != REGISTER_FLOAT_STACK && !(bit & scratch_locations & ~callee->kept))
            continue;
        bool is_gone = (bit & callee->written & ~passed_through) || i == REGISTER_FLOAT_STACK ||
                       term_is_undefined(terms, *value);
        *value = is_gone && !is_result ? term_undefined(terms, location_size(i))
                                       : term_make(terms, TERM_OTHER, location_size(i), call,
                                                   is_gone ? 0 : *value, i);
    }
    state_forget_slots(machine->state, terms, INT64_MIN, machine_stack_pointer(machine));
}

bool calls_make(Machine *machines, const Callee *callees, Liveness *liveness)
{
    const Callee *older = &callees[OLDER];
    bool has_same_stack = stack_arguments_agree(machines);
    if (!globals_agree(machines) ||
        (!has_same_stack && stack_arguments_may_be_read(liveness, older)) ||
        (older->may_read_stack && !older->entry && !vector_counts_agree(machines)))
        return false;
    Locations passed_through = 0;
    for (int i = 0; i < LOCATION_LIMIT; i++) {
        Difference difference;
        Fate fate = find_difference(machines, i, &difference)
                        ? liveness_in_callee(liveness, older, difference)
                        : FATE_OVERWRITTEN;
        if (fate == FATE_READ)
            return false;
        passed_through |= fate == FATE_RETURNED ? location_bit(i) : 0;
    }
    Term call = term_symbol(machines->terms, 1);
    for (Side side = OLDER; side < SIDES; side++) {
        come_back(&machines[side], &callees[side], call,
                  passed_through & result_locations & argument_locations);
        if (has_same_stack)
            settle_stack_arguments(&machines[side]);
    }
    return true;
}

bool calls_have_cleaned_up(Machine *machines)
{
    for (int i = 0; i < LOCATION_LIMIT; i++)
        if (preserved_locations & location_bit(i) &&
            value_in(machines, OLDER, i) != value_in(machines, NEWER, i))
            return false;
    return machine_stack_pointer(&machines[OLDER]) == RETURN_ADDRESS_OFFSET &&
           machine_stack_pointer(&machines[NEWER]) == RETURN_ADDRESS_OFFSET;
}

/* A linker may fold two functions of different types into one, so both builds are asked. */
static bool may_hold_result(const Machine *machines, AddressPair entry, int location)
{
    return (code_result_locations(machines[OLDER].code, entry.older) |
            code_result_locations(machines[NEWER].code, entry.newer)) &
           location_bit(location);
}

bool calls_return_alike(Machine *machines, Liveness *liveness, AddressPair entry)
{
    Difference difference;
    for (int i = 0; i < LOCATION_LIMIT; i++)
        if (find_difference(machines, i, &difference) &&
            liveness_in_callers(liveness, entry.older, difference, true) &&
            (may_hold_result(machines, entry, i) ||
             liveness_in_callers(liveness, entry.older, difference, false)))
            return false;
    return globals_agree(machines);
}

/* The unwinder takes pushed arguments off the stack, by a number that only its tables have. */
bool calls_land(Machine *machines)
{
    Terms *terms = machines->terms;
    Term exception = term_symbol(terms, 1);
    bool has_pushed = false;
    for (Side side = OLDER; side < SIDES; side++) {
        Callee unwinder = {.written = scratch_locations};
        come_back(&machines[side], &unwinder, exception, 0);
        has_pushed |= machines[side].pushes_shared;
        VEC_EACH (slot, machines[side].state->slots)
            has_pushed |= slot->marks & SLOT_PUSHED;
    }
    return !has_pushed;
}
