#include "offline/record/tracer/pointer_uses.h"

#include <string.h>

#include "offline/base/memory.h"

enum {
    MAX_STEPS = 400,
    MAX_DEPTH = 3,
    MAX_SLOTS = 6,
    MAX_BRANCHES = 64
};

typedef struct {
    int base; /* the frame or stack pointer, or NO_REGISTER for a global variable */
    int64_t displacement;
} Slot;

/* Where the pointer is, before the instruction at `address`. */
typedef struct {
    uint64_t address;
    Lanes registers;
    Slot slots[MAX_SLOTS];
    unsigned slot_count, depth;
} Holders;

typedef struct {
    const Image *image;
    Holders waiting[MAX_BRANCHES];
    uint64_t begun[MAX_BRANCHES];
    unsigned waiting_count, begun_count, steps, uses;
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

static void branch_to(Search *search, Holders holders, uint64_t address)
{
    for (unsigned i = 0; i < search->begun_count; i++)
        if (search->begun[i] == address)
            return;
    if (search->begun_count == MAX_BRANCHES) {
        search->uses |= POINTER_LOST;
        return;
    }
    search->begun[search->begun_count++] = holders.address = address;
    search->waiting[search->waiting_count++] = holders;
}

/* By its start, and without the prefixes of the C library's aliases. */
static bool is_among(const char *name, const char *const *names)
{
    name += strspn(name, "_");
    name += strncmp(name, "new_", strlen("new_")) == 0 ? strlen("new_") : 0;
    name += strncmp(name, "libc_", strlen("libc_")) == 0 ? strlen("libc_") : 0;
    while (*names && strncmp(name, *names, strlen(*names)) != 0)
        names++;
    return *names;
}

/* Of the function that a slot leads to. In a static program, that is its resolver's. */
static const char *import_name(const Image *image, uint64_t slot)
{
    const Relocation *relocation = image_relocation_at(image, slot);
    if (relocation && relocation->kind == RELOCATION_RESOLVED)
        VEC_EACH (symbol, image->symbols)
            if (symbol->type == STT_GNU_IFUNC && symbol->start == relocation->addend)
                return symbol->name;
    return relocation && relocation->symbol ? relocation->symbol->name : "";
}

static void call_import(Search *search, const Holders *holders, uint64_t slot)
{
    static const char *const readers[] = {"mem", "bcmp", "crc32", "adler32", NULL};
    static const char *const writers[] = {"fwrite", "write", "pwrite", NULL};
    static const char *const starters[] = {"exec", "fexec", "posix_spawn", NULL};
    const char *name = import_name(search->image, slot);
    /* Later registers may hold the pointer only because nothing has replaced it. */
    bool is_buffer = holds(holders, argument_registers[0]) || holds(holders, argument_registers[1]);
    if (is_buffer && (is_among(name, readers) || is_among(name, writers)))
        search->uses |= POINTER_READ;
    else if (!is_among(name, starters))
        search->uses |= POINTER_LOST;
}

static void enter(Search *search, const Holders *holders, const Effect *effect)
{
    Holders callee = {.depth = holders->depth + 1};
    for (int port = 0; port < INTEGER_PORTS; port++)
        callee.registers |= holders->registers & register_lanes(argument_registers[port]);
    for (unsigned i = 0; i < holders->slot_count; i++)
        if (holders->slots[i].base == NO_REGISTER)
            callee.slots[callee.slot_count++] = holders->slots[i];
    if (!callee.registers && !callee.slot_count)
        return;
    bool is_direct = effect->flow == FLOW_CALL || effect->flow == FLOW_JUMP;
    uint64_t slot = !is_direct ? (uint64_t)effect->displacement
                    : section_is_stubs(image_section_at(search->image, effect->constant))
                        ? instruction_stub_slot(search->image, effect->constant)
                        : 0;
    if (slot || !is_direct || callee.depth > MAX_DEPTH)
        call_import(search, &callee, slot);
    else
        branch_to(search, callee, effect->constant);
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

/* False at the end of the path. */
static bool step(Search *search, Holders *holders)
{
    Effect effect;
    effect_decode(search->image, holders->address, &effect);
    holders->address += effect.length;
    if ((effect.reads_memory && (holds(holders, effect.base) || holds(holders, effect.index))) ||
        (effect.operation == OPERATION_STRING && holds(holders, effect.from.reg)))
        search->uses |= POINTER_READ;
    switch (effect.flow) {
    case FLOW_NEXT:
        if (tests_member_pointer(holders, &effect))
            return false;
        move_values(search, holders, &effect);
        return true;
    case FLOW_PADDING:
        return true;
    case FLOW_BRANCH:
        branch_to(search, *holders, effect.constant);
        return true;
    case FLOW_JUMP:
        if (section_is_stubs(image_section_at(search->image, effect.constant)))
            enter(search, holders, &effect);
        else
            branch_to(search, *holders, effect.constant);
        return false;
    case FLOW_CALL:
    case FLOW_INDIRECT_CALL:
        enter(search, holders, &effect);
        holders->registers &= ~scratch_lanes();
        /* After a call that does not return comes other code. */
        return image_function_at(search->image, effect.address) ==
               image_function_at(search->image, holders->address);
    case FLOW_INDIRECT_JUMP:
        enter(search, holders, &effect);
        return false;
    default:
        search->uses |= holds(holders, result_registers[0]) ? POINTER_LOST : 0;
        return false;
    }
}

unsigned pointer_uses(const Image *image, uint64_t address, int reg, const Effect *store)
{
    Search search = {.image = image};
    Holders holders = {.registers = reg == NO_REGISTER ? 0 : register_lanes(reg)};
    if (store)
        note_store(&search, &holders, store, true);
    branch_to(&search, holders, address);
    while (search.waiting_count > 0) {
        holders = search.waiting[--search.waiting_count];
        while ((holders.registers || holders.slot_count) && step(&search, &holders))
            if (++search.steps == MAX_STEPS)
                return search.uses | POINTER_LOST;
    }
    return search.uses;
}
