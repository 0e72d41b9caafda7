#include "offline/binary/inference/address_use.h"

#include "offline/base/map.h"
#include "offline/base/ranges.h"
#include "offline/binary/effect.h"
#include "offline/binary/layout.h"

enum {
    MAX_STEPS = 2048
};

typedef struct {
    uint64_t address;
    Lanes holders;
    Lanes loaded; /* computed from memory since the address was taken, and so no loop counter */
} State;

typedef struct {
    const Image *image;
    VEC(State) queue;
    Map seen;
    AddressUse use;
    Lanes loaded; /* for the states that are added next */
    bool has_counter, survives_loop;
} Search;

static void note(Search *search, AddressUse use)
{
    search->use = greater(search->use, use);
}

static void go_to(Search *search, uint64_t address, Lanes holders)
{
    bool leaves = image_starts_function(search->image, address) ||
                  section_is_stubs(image_section_at(search->image, address));
    /* A jump to a function's start may be one to its own cold part, which shares the registers. */
    if (leaves && (holders & ~scratch_lanes()))
        note(search, ADDRESS_LOST);
    if (!holders || leaves)
        return;
    /* Where paths meet, only what all of them have loaded counts. */
    size_t index = map_get(&search->seen, address, holders) - 1;
    bool is_known = index < search->queue.count;
    Lanes before = is_known ? search->queue.items[index].loaded : ~(Lanes)0;
    if (is_known && !(before & ~search->loaded))
        return;
    VEC_PUSH(search->queue, (State){address, holders, before & search->loaded});
    map_put(&search->seen, address, holders, search->queue.count);
}

static Lanes without_flags(Lanes lanes)
{
    return lanes & ~register_lanes(REGISTER_FLAGS) & ~register_lanes(REGISTER_STACK);
}

/* For an instruction that has the address as an input. Returns the registers that get it. */
static Lanes take(Search *search, const Effect *effect)
{
    bool is_in_frame = effect->base == REGISTER_STACK || effect->base == REGISTER_FRAME;
    switch (effect->operation) {
    case OPERATION_COPY:
    case OPERATION_CHOOSE:
        if (effect->writes_memory && is_in_frame)
            note(search, ADDRESS_LOST);
        return without_flags(effect->writes);
    case OPERATION_COMPARE:
    case OPERATION_TEST:
    case OPERATION_PUSH:
        return 0;
    case OPERATION_STRING:
        note(search, ADDRESS_INDEXED);
        return 0;
    default:
        if (effect->flow == FLOW_NEXT)
            note(search, ADDRESS_ADDED_TO);
        return effect->flow == FLOW_NEXT ? without_flags(effect->writes) : 0;
    }
}

static void follow_flow(Search *search, const Effect *effect, Lanes holders)
{
    const Image *image = search->image;
    uint64_t next = effect->address + effect->length;
    bool is_local_call =
        effect->flow == FLOW_CALL && !section_is_stubs(image_section_at(image, effect->constant));
    /* gcc knows which scratch registers a function of the same unit leaves alone. */
    if (effect->flow == FLOW_CALL || effect->flow == FLOW_INDIRECT_CALL)
        holders &= is_local_call ? ~register_lanes(result_registers[0]) : ~scratch_lanes();
    if (effect->flow == FLOW_INDIRECT_JUMP && holders)
        note(search, ADDRESS_LOST);
    if (effect->flow == FLOW_BRANCH || effect->flow == FLOW_JUMP) {
        search->survives_loop |= holders && (uint64_t)effect->constant <= effect->address &&
                                 !image_starts_function(image, effect->constant) &&
                                 !section_is_stubs(image_section_at(image, effect->constant));
        go_to(search, effect->constant, holders);
    }
    if (effect->flow != FLOW_JUMP && effect->flow != FLOW_INDIRECT_JUMP &&
        effect->flow != FLOW_RETURN && effect->flow != FLOW_INVALID &&
        !image_starts_function(image, next))
        go_to(search, next, holders);
}

static void step(Search *search, State state)
{
    Effect effect;
    effect_decode(search->image, state.address, &effect);
    Lanes addressing = register_lanes(effect.base) | register_lanes(effect.index);
    Lanes holders = state.holders & ~effect.writes;
    bool is_followed =
        (effect.reads_memory || effect.writes_memory) && (addressing & state.holders);
    bool is_sum = (effect.operation == OPERATION_ADD || effect.operation == OPERATION_ADDRESS) &&
                  (effect.reads & state.holders);
    if (is_followed)
        note(search, ADDRESS_INDEXED);
    else if (effect.flow != FLOW_PADDING && (effect.reads & state.holders))
        holders |= take(search, &effect);
    Lanes others = is_followed ? addressing : is_sum ? without_flags(effect.reads) : 0;
    search->has_counter |= (others & ~state.holders & ~state.loaded) != 0;
    bool is_in_frame = effect.base == REGISTER_STACK || effect.base == REGISTER_FRAME;
    bool loads = (effect.reads_memory && !is_in_frame) ||
                 (effect.operation != OPERATION_ADD && (effect.reads & state.loaded));
    search->loaded =
        loads ? state.loaded | without_flags(effect.writes) : state.loaded & ~effect.writes;
    follow_flow(search, &effect, holders);
}

AddressUse address_use(const Image *image, uint64_t site, uint64_t address)
{
    Effect first;
    effect_decode(image, site, &first);
    Search search = {.image = image, .use = ADDRESS_HANDED_ON};
    bool is_displacement = (uint64_t)first.displacement == address;
    bool has_register = first.base != NO_REGISTER || first.index != NO_REGISTER;
    bool adds = first.operation == OPERATION_ADD || (is_displacement && has_register);
    if ((is_displacement && first.operation != OPERATION_ADDRESS) ||
        (adds && first.to.size == WORD_BYTES))
        return ADDRESS_FOLDABLE;
    if (adds)
        note(&search, ADDRESS_ADDED_TO);
    follow_flow(&search, &first,
                is_displacement ? without_flags(first.writes) : take(&search, &first));
    for (size_t i = 0; i < search.queue.count; i++) {
        if (i == MAX_STEPS) {
            note(&search, ADDRESS_LOST);
            break;
        }
        step(&search, search.queue.items[i]);
    }
    free(search.queue.items);
    map_free(&search.seen);
    return search.has_counter && search.survives_loop ? ADDRESS_FOLDABLE : search.use;
}
