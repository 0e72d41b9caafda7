#include "offline/binary/offset_table.h"

#include "offline/base/map.h"
#include "offline/binary/effect.h"
#include "offline/binary/jump_table.h"
#include "offline/binary/layout.h"

enum {
    GENERAL_REGISTERS = 16,
    MAX_STEPS = 1 << 14
};

/* A set of general registers. */
typedef uint16_t Registers;

/* What is known before the instruction at `address`. */
typedef struct {
    uint64_t address;
    Registers table, entry, sum;
    bool is_spilled; /* the table's address is also in the frame, at `spill_offset` */
    int64_t spill_offset;
    bool has_added_entry;
} State;

typedef struct {
    const Image *image;
    const Coverage *coverage;
    int64_t table;
    VEC(State) queue;
    Map seen;
    bool is_decided;
    OffsetUse use;
} Search;

static Registers only(int reg)
{
    return reg >= 0 && reg < GENERAL_REGISTERS ? 1U << reg : 0;
}

static Registers register_of(Operand operand)
{
    return operand.kind == OPERAND_REGISTER ? only(operand.reg) : 0;
}

static Registers registers_in(Lanes lanes)
{
    Registers registers = 0;
    for (int reg = 0; reg < GENERAL_REGISTERS; reg++)
        registers |= lanes & register_lanes(reg) ? only(reg) : 0;
    return registers;
}

static void forget(State *state, Registers registers)
{
    state->table &= ~registers;
    state->entry &= ~registers;
    state->sum &= ~registers;
}

static void decide(Search *search, OffsetUse use)
{
    search->is_decided = true;
    search->use = use;
}

static bool is_frame_word(const Effect *effect)
{
    return (effect->base == REGISTER_STACK || effect->base == REGISTER_FRAME) &&
           effect->index == NO_REGISTER && effect->size == WORD_BYTES;
}

/* Whether `a` and `b` are the table and an entry, in either order. */
static bool are_table_and_entry(const State *state, Registers a, Registers b)
{
    return ((a & state->table) && (b & state->entry)) || ((b & state->table) && (a & state->entry));
}

/* The state after an instruction. False if it uses an entry as a number. */
static bool apply(const Search *search, const Effect *effect, State *state)
{
    const State before = *state;
    Registers to = register_of(effect->to), from = register_of(effect->from);
    Registers base = only(effect->base), index = effect->is_scaled ? 0 : only(effect->index);
    bool copies = effect->operation == OPERATION_COPY;
    bool is_word = effect->to.size == WORD_BYTES;
    forget(state, registers_in(effect->writes));

    if (effect->operation == OPERATION_ADD && is_word && to && from &&
        ((to | from) & before.table)) {
        state->sum |= to;
        state->has_added_entry |= are_table_and_entry(&before, to, from);
        return true;
    }
    if (are_table_and_entry(&before, base, index)) {
        state->sum |= effect->operation == OPERATION_ADDRESS ? to : 0;
        state->has_added_entry = true;
        return true;
    }
    if (copies && to && from) {
        state->table |= is_word && (from & before.table) ? to : 0;
        state->sum |= is_word && (from & before.sum) ? to : 0;
        state->entry |= from & before.entry ? to : 0;
        return true;
    }
    if (copies && effect->reads_memory && effect->size == TABLE_ENTRY_OFFSET &&
        ((base | index) & before.table)) {
        state->entry |= to;
    } else if (effect->operation == OPERATION_ADDRESS && !base &&
               effect->displacement == search->table) {
        state->table |= to;
    } else if (copies && is_frame_word(effect) && (from & before.table)) {
        state->is_spilled = true;
        state->spill_offset = effect->displacement;
    } else if (is_frame_word(effect) && before.is_spilled &&
               effect->displacement == before.spill_offset) {
        state->is_spilled = !effect->writes_memory;
        state->table |= copies ? to : 0;
    }
    return !(registers_in(effect->reads) & before.entry);
}

static void go_to(Search *search, State state, uint64_t address)
{
    state.address = address;
    uint64_t holdings = state.table | (uint64_t)state.entry << 16 | (uint64_t)state.sum << 32;
    if ((holdings || state.is_spilled) && map_add(&search->seen, address, holdings))
        VEC_PUSH(search->queue, state);
}

/* The registers in which a value may leave the function. */
static Registers passed_on_by(Flow flow)
{
    Registers registers = flow == FLOW_RETURN ? only(result_registers[0]) : 0;
    for (int port = 0; flow != FLOW_RETURN && port < INTEGER_PORTS; port++)
        registers |= only(argument_registers[port]);
    return registers;
}

static void follow_covered_jumps(Search *search, State state)
{
    const Coverage *coverage = search->coverage;
    size_t count = 0;
    const CoveredEdge *edges =
        coverage ? coverage_edges_from(coverage, state.address, RTS_EDGE_INDIRECT_JUMP, &count)
                 : NULL;
    for (size_t i = 0; i < count; i++)
        if (rts_location_module(edges[i].to) == coverage->module)
            go_to(search, state, rts_location_offset(edges[i].to));
}

static void follow_flow(Search *search, const Effect *effect, State state)
{
    const Image *image = search->image;
    bool is_direct =
        effect->flow == FLOW_JUMP || effect->flow == FLOW_BRANCH || effect->flow == FLOW_CALL;
    bool is_call = effect->flow == FLOW_CALL || effect->flow == FLOW_INDIRECT_CALL;
    bool is_import = is_direct && section_is_stubs(image_section_at(image, effect->constant));
    uint64_t next = state.address + effect->length;
    if ((is_call || is_import || effect->flow == FLOW_RETURN) &&
        (state.entry & passed_on_by(effect->flow))) {
        decide(search, OFFSETS_NOT_SHOWN);
    } else if (is_call) {
        /* gcc knows which scratch registers a function of the same unit leaves alone. */
        forget(&state,
               is_direct && !is_import ? only(result_registers[0]) : registers_in(scratch_lanes()));
        if (!image_starts_function(image, next))
            go_to(search, state, next);
    } else if (effect->flow == FLOW_INDIRECT_JUMP) {
        follow_covered_jumps(search, state);
    } else if (effect->flow != FLOW_RETURN && effect->flow != FLOW_INVALID) {
        if (effect->flow != FLOW_JUMP)
            go_to(search, state, next);
        if (is_direct && !is_import)
            go_to(search, state, effect->constant);
    }
}

static void step(Search *search, State state)
{
    Effect effect;
    effect_decode(search->image, state.address, &effect);
    if (effect.flow == FLOW_INDIRECT_JUMP && (register_of(effect.from) & state.sum)) {
        decide(search, OFFSETS_TO_CODE);
        return;
    }
    if (!apply(search, &effect, &state)) {
        decide(search, OFFSETS_NOT_SHOWN);
        return;
    }
    /* What remains to be seen is whether the sum is jumped to, and the entry used again. */
    if (state.has_added_entry) {
        search->use = OFFSETS_TO_DATA;
        state.table = 0;
        state.is_spilled = false;
    }
    if (effect.flow != FLOW_NEXT && effect.flow != FLOW_PADDING && effect.flow != FLOW_JUMP)
        state.sum = 0;
    follow_flow(search, &effect, state);
}

OffsetUse offset_table_use(const Image *image, uint64_t site, const Coverage *coverage)
{
    Effect first;
    effect_decode(image, site, &first);
    if (first.operation != OPERATION_ADDRESS || first.base != NO_REGISTER)
        return OFFSETS_NOT_SHOWN;
    Search search = {.image = image, .coverage = coverage, .table = first.displacement};
    go_to(&search, (State){.table = register_of(first.to)}, site + first.length);
    for (size_t i = 0; !search.is_decided && i < lesser(search.queue.count, MAX_STEPS); i++)
        step(&search, search.queue.items[i]);
    free(search.queue.items);
    map_free(&search.seen);
    return search.use;
}
