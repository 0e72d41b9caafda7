#include "offline/record/tracer/pointer_uses.h"

#include "offline/base/memory.h"
#include "offline/record/tracer/callees.h"

enum {
    MAX_STEPS = 400,
    MAX_DEPTH = 3,
    MAX_SLOTS = 6,
    MAX_BRANCHES = 64,
    /* An argument that is not there is followed only until its register is overwritten. */
    ARGUMENT_EFFORT = 8,
    THIRD_ARGUMENT = 2,
    MAX_STRUCTURE_BYTES = 256
};

typedef struct {
    int base; /* the frame or stack pointer, or NO_REGISTER for a global variable */
    int64_t displacement;
} Slot;

/* Where the pointer is, before the instruction at `address`. */
typedef struct {
    uint64_t address;
    Lanes registers;
    Lanes left_over; /* those of them that may hold it only because nothing has replaced it */
    Slot slots[MAX_SLOTS];
    unsigned slot_count, depth;
    Slot taken; /* the latest place on the stack whose address was taken */
    bool has_taken;
} Holders;

typedef struct {
    const Image *image;
    unsigned effort; /* multiplies the limits */
    bool is_indirect, doubts_calls;
    ImportVisitor *visit;
    VEC(Holders) waiting, begun;
    unsigned steps, uses;
} Search;

static bool holds(const Holders *holders, int reg)
{
    return reg != NO_REGISTER && (holders->registers & register_lanes(reg));
}

static bool is_slot(const Effect *effect)
{
    return effect->index == NO_REGISTER && !effect->is_thread_relative &&
           (effect->base == NO_REGISTER || effect->base == REGISTER_FRAME ||
            effect->base == REGISTER_STACK);
}

/* The count if the memory operand is none of them. */
static unsigned find_slot(const Holders *holders, const Effect *effect)
{
    unsigned i = is_slot(effect) ? 0 : holders->slot_count;
    while (i < holders->slot_count && (holders->slots[i].base != effect->base ||
                                       holders->slots[i].displacement != effect->displacement))
        i++;
    return i;
}

static void note_store(Search *search, Holders *holders, const Effect *effect, bool is_pointer)
{
    unsigned slot = find_slot(holders, effect);
    if (is_pointer && (!is_slot(effect) || effect->base == NO_REGISTER))
        search->uses |= POINTER_STORED;
    if (slot < holders->slot_count && !is_pointer)
        holders->slots[slot] = holders->slots[--holders->slot_count];
    else if (slot == holders->slot_count && is_pointer && is_slot(effect) && slot < MAX_SLOTS)
        holders->slots[holders->slot_count++] = (Slot){effect->base, effect->displacement};
}

static bool is_only_left_over(const Holders *holders)
{
    return holders->slot_count == 0 && !(holders->registers & ~holders->left_over);
}

static void lose(Search *search, const Holders *holders)
{
    if (!is_only_left_over(holders) || search->doubts_calls)
        search->uses |= POINTER_LOST;
}

static bool is_within(const Holders *some, const Holders *others)
{
    return !(some->registers & ~others->registers) &&
           !(some->registers & ~some->left_over & others->left_over) &&
           some->slot_count <= others->slot_count;
}

static void branch_to(Search *search, Holders holders, uint64_t address)
{
    VEC_EACH (earlier, search->begun)
        if (earlier->address == address && is_within(&holders, earlier))
            return;
    if (search->begun.count == (size_t)MAX_BRANCHES * search->effort) {
        lose(search, &holders);
        return;
    }
    holders.address = address;
    VEC_PUSH(search->begun, holders);
    VEC_PUSH(search->waiting, holders);
}

static void call_import(Search *search, const Holders *holders, uint64_t slot)
{
    static const char *const readers[] = {"mem", "bcmp", "crc32", "adler32", NULL};
    static const char *const writers[] = {"fwrite", "write", "pwrite", NULL};
    static const char *const starters[] = {"exec", "fexec", "posix_spawn", NULL};
    const char *name = callees_import_name(search->image, slot);
    /* Later registers may hold the pointer only because nothing has replaced it. */
    bool is_buffer = holds(holders, argument_registers[0]) || holds(holders, argument_registers[1]);
    if (is_buffer && (callees_name_is_among(name, readers) || callees_name_is_among(name, writers)))
        search->uses |= POINTER_READ;
    else if (name[0] && is_only_left_over(holders) && search->visit)
        search->visit(name);
    else if (!callees_name_is_among(name, starters))
        lose(search, holders);
}

static void enter(Search *search, const Holders *holders, const Effect *effect)
{
    Holders callee = {.depth = holders->depth + 1};
    for (int port = 0; port < INTEGER_PORTS; port++)
        callee.registers |= holders->registers & register_lanes(argument_registers[port]);
    for (unsigned i = 0; i < holders->slot_count; i++)
        if (holders->slots[i].base == NO_REGISTER)
            callee.slots[callee.slot_count++] = holders->slots[i];
    callee.left_over = holders->left_over & callee.registers;
    if (!callee.registers && !callee.slot_count)
        return;
    bool is_direct = effect->flow == FLOW_CALL || effect->flow == FLOW_JUMP;
    uint64_t slot = callees_slot(search->image, effect);
    if (slot || !is_direct || callee.depth > MAX_DEPTH * search->effort)
        call_import(search, &callee, slot);
    else if (!is_only_left_over(&callee) || !callees_is_variadic(search->image, effect->constant))
        branch_to(search, callee, effect->constant);
}

/* It is pushed, or the address of a structure that may have it is taken. */
static bool escapes_by_stack(Holders *holders, const Effect *effect)
{
    if (effect->operation == OPERATION_PUSH)
        return (effect->reads & holders->registers & ~holders->left_over) ||
               (effect->reads_memory && find_slot(holders, effect) < holders->slot_count);
    bool is_top = effect->operation == OPERATION_COPY && effect->from.kind == OPERAND_REGISTER &&
                  effect->from.reg == REGISTER_STACK;
    if (is_top ? effect->to.reg != REGISTER_FRAME
               : effect->operation == OPERATION_ADDRESS && is_slot(effect) &&
                     effect->base != NO_REGISTER) {
        holders->taken =
            is_top ? (Slot){REGISTER_STACK, 0} : (Slot){effect->base, effect->displacement};
        holders->has_taken = true;
    }
    for (unsigned i = 0; holders->has_taken && i < holders->slot_count; i++)
        if (holders->slots[i].base == holders->taken.base &&
            (uint64_t)(holders->slots[i].displacement - holders->taken.displacement) <
                MAX_STRUCTURE_BYTES)
            return true;
    return false;
}

/* With its address a slot can be overwritten unseen, as the next object's constructor does. */
static void forget_taken_slot(Search *search, Holders *holders)
{
    Effect place = {.base = (int8_t)holders->taken.base,
                    .index = NO_REGISTER,
                    .displacement = holders->taken.displacement};
    if (!holders->has_taken || find_slot(holders, &place) == holders->slot_count)
        return;
    search->uses |= POINTER_STORED;
    note_store(search, holders, &place, false);
}

static void move_values(Search *search, Holders *holders, const Effect *effect)
{
    bool from_slot = effect->reads_memory && find_slot(holders, effect) < holders->slot_count;
    bool from_register = effect->from.kind == OPERAND_REGISTER && holds(holders, effect->from.reg);
    bool was_there =
        effect->to.kind == OPERAND_REGISTER ? holds(holders, effect->to.reg) : from_slot;
    bool is_pointer = false;
    switch (effect->operation) {
    case OPERATION_COPY:
        is_pointer = from_slot || from_register;
        break;
    case OPERATION_ADDRESS:
        is_pointer = holds(holders, effect->base) || holds(holders, effect->index);
        break;
    case OPERATION_ADD:
    case OPERATION_CHOOSE:
        is_pointer = was_there || from_slot || from_register;
        break;
    case OPERATION_SUBTRACT:
    case OPERATION_MASK:
        is_pointer = was_there && effect->from.kind == OPERAND_CONSTANT;
        break;
    default:
        break;
    }
    holders->registers &= ~effect->writes;
    holders->left_over &= ~effect->writes;
    if (effect->writes_memory)
        note_store(search, holders, effect, is_pointer);
    else if (is_pointer && effect->to.kind == OPERAND_REGISTER && effect->to.reg != NO_REGISTER)
        holders->registers |= register_lanes(effect->to.reg);
}

/* C++ tests the lowest bit of a pointer to a member function, and reads through it only if it is
 * set, which it never is in a function's address. */
static bool tests_member_pointer(const Holders *holders, const Effect *effect)
{
    return (effect->operation == OPERATION_TEST || effect->operation == OPERATION_MASK) &&
           effect->from.kind == OPERAND_CONSTANT && effect->constant == 1 &&
           effect->to.kind == OPERAND_REGISTER && holds(holders, effect->to.reg);
}

/* The address has served its purpose then, and may stay in its register for long. */
static void follow_what_is_behind(Search *search, Holders *holders, const Effect *effect)
{
    holders->left_over |= register_lanes(effect->base);
    if (effect->operation == OPERATION_COPY && effect->reads_memory &&
        effect->to.kind == OPERAND_REGISTER)
        search->uses |= pointer_uses(search->image, holders->address, effect->to.reg, NULL);
    else if (effect->reads_memory && effect->operation != OPERATION_COMPARE)
        search->uses |= POINTER_LOST;
}

/* False at the end of the path. */
static bool step(Search *search, Holders *holders)
{
    Effect effect;
    effect_decode(search->image, holders->address, &effect);
    holders->address += effect.length;
    if (search->is_indirect && (effect.reads_memory || effect.writes_memory) &&
        holds(holders, effect.base))
        follow_what_is_behind(search, holders, &effect);
    else if ((effect.reads_memory &&
              (holds(holders, effect.base) || holds(holders, effect.index))) ||
             (effect.operation == OPERATION_STRING && holds(holders, effect.from.reg)))
        search->uses |= POINTER_READ;
    switch (effect.flow) {
    case FLOW_NEXT:
        if (tests_member_pointer(holders, &effect))
            return false;
        move_values(search, holders, &effect);
        if (escapes_by_stack(holders, &effect) && search->visit)
            search->uses |= POINTER_STORED;
        forget_taken_slot(search, holders);
        return true;
    case FLOW_PADDING:
        return true;
    case FLOW_BRANCH:
        branch_to(search, *holders, effect.constant);
        return true;
    case FLOW_JUMP:
        if (section_is_stubs(image_section_at(search->image, effect.constant)))
            enter(search, holders, &effect);
        else if (!is_only_left_over(holders) ||
                 !callees_is_variadic(search->image, effect.constant))
            branch_to(search, *holders, effect.constant);
        return false;
    case FLOW_CALL:
    case FLOW_INDIRECT_CALL:
        enter(search, holders, &effect);
        holders->registers &= ~scratch_lanes();
        holders->left_over &= ~scratch_lanes();
        return (holders->registers || holders->slot_count) &&
               callees_may_return(search->image, &effect);
    case FLOW_INDIRECT_JUMP:
        enter(search, holders, &effect);
        return false;
    default:
        if (holders->registers & ~holders->left_over & register_lanes(result_registers[0]))
            search->uses |= POINTER_LOST;
        return false;
    }
}

static unsigned run(Search *search, Holders holders, uint64_t address)
{
    branch_to(search, holders, address);
    while (search->waiting.count > 0) {
        holders = search->waiting.items[--search->waiting.count];
        while ((holders.registers || holders.slot_count) && step(search, &holders)) {
            if (++search->steps >= MAX_STEPS * search->effort) {
                lose(search, &holders);
                break;
            }
        }
    }
    free(search->waiting.items);
    free(search->begun.items);
    return search->uses;
}

unsigned pointer_uses(const Image *image, uint64_t address, int reg, const Effect *store)
{
    Search search = {.image = image, .effort = 1};
    Holders holders = {.registers = reg == NO_REGISTER ? 0 : register_lanes(reg)};
    if (store)
        note_store(&search, &holders, store, true);
    return run(&search, holders, address);
}

unsigned pointer_uses_behind(const Image *image, uint64_t address, int reg)
{
    return run(&(Search){.image = image, .effort = 1, .is_indirect = true},
               (Holders){.registers = register_lanes(reg)}, address);
}

unsigned pointer_uses_of_argument(const Image *image, uint64_t function, bool doubts_calls,
                                  ImportVisitor *visit)
{
    Search search = {image, ARGUMENT_EFFORT, .doubts_calls = doubts_calls, .visit = visit};
    Lanes lanes = register_lanes(argument_registers[THIRD_ARGUMENT]);
    return run(&search, (Holders){.registers = lanes, .left_over = lanes}, function);
}
