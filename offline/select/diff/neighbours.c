#include "offline/select/diff/neighbours.h"

#include "offline/binary/effect.h"
#include "offline/select/diff/pointer_pairs.h"

enum {
    MAX_STEPS_TO_USE = 16
};

static bool is_pointed(const Lockstep *lockstep, const Symbol *object)
{
    return object && ranges_meet(&lockstep->pointed, object->start, object->end);
}

/* Whether the pointer pair ended an array that the test used, and now ends another that was there
 * too. */
static bool ends_another_array(const Lockstep *lockstep, const PointerPair *pointer_pair)
{
    const BuildPair *pair = lockstep->pair;
    const Symbol *before = layout_object_before(&pair->older, pointer_pair->at.older);
    if (!before || before->end != pointer_pair->at.older || symbol_is_virtual_table(before) ||
        before->is_copy || map_get(&lockstep->overlooked, before->start, 0) ||
        !is_pointed(lockstep, before))
        return false;
    /* Any neighbour counts as used then, and most small ones are no arrays. */
    if (lockstep->coverage->is_native && before->end - before->start <= sizeof(uint64_t))
        return false;
    const Symbol *after = layout_object_before(&pair->newer, pointer_pair->at.newer);
    return after && after->end == pointer_pair->at.newer && !symbol_is_virtual_table(after) &&
           layouts_show_swap(&pair->older, before->start, &pair->newer, after->start);
}

/* Whether the code at `site` reads or writes through the address that it names, with no branch
 * between. */
static bool is_followed_at_once(const Image *image, uint64_t site, uint64_t address)
{
    Effect effect;
    effect_decode(image, site, &effect);
    if (effect.reads_memory || effect.writes_memory)
        return (uint64_t)effect.displacement == address;
    int holder = effect.to.kind == OPERAND_REGISTER ? effect.to.reg : NO_REGISTER;
    for (int step = 0; holder != NO_REGISTER && step < MAX_STEPS_TO_USE; step++) {
        effect_decode(image, effect.address + effect.length, &effect);
        if ((effect.reads_memory || effect.writes_memory) &&
            (effect.base == holder || effect.index == holder))
            return true;
        if (effect.flow != FLOW_NEXT || (effect.writes & register_lanes(holder)))
            break;
    }
    return false;
}

static bool has_moved_otherwise(const BuildPair *pair, const Symbol *object, uint64_t shift)
{
    return !layouts_share_name(&pair->older, object->start, &pair->newer, object->start + shift) &&
           layout_namesake(&pair->older, object, &pair->newer);
}

/* A pointer pair into an object that no pointer led to may be folded from one of those that follow.
 */
static bool has_left_array_behind(const Lockstep *lockstep, const PointerPair *pointer_pair)
{
    const BuildPair *pair = lockstep->pair;
    const Symbol *holder = layout_object_at(&pair->older, pointer_pair->at.older);
    if (!pointer_pair->site || !holder || holder->is_copy || symbol_is_virtual_table(holder) ||
        is_pointed(lockstep, holder))
        return false;
    /* Where the code follows it, it is certainly folded, however far. */
    bool is_folded =
        is_followed_at_once(pair->older.image, pointer_pair->site, pointer_pair->at.older);
    bool is_first = true;
    bool may_be_plain = pointer_pair_may_be_number(pointer_pair) &&
                        pointer_pair->at.older == pointer_pair->at.newer;
    if (!is_folded && (may_be_plain || pointer_pair->at.older == holder->start))
        return false;
    const Symbol *end = pair->older.objects.items + pair->older.objects.count;
    for (const Symbol *next = holder + 1; next < end && (is_folded || is_first); next++) {
        if (next->start - pointer_pair->at.older > FOLDING_REACH_BYTES && !(is_folded && is_first))
            break;
        if (!is_pointed(lockstep, next))
            continue;
        if (has_moved_otherwise(pair, next, shift_of(pointer_pair->at)))
            return true;
        is_first = false;
    }
    return false;
}

void neighbours_check(Lockstep *lockstep)
{
    VEC_EACH (pointer_pair, lockstep->pointer_pairs)
        if (pointer_pair_leads_to_data(pointer_pair) &&
            (ends_another_array(lockstep, pointer_pair) ||
             has_left_array_behind(lockstep, pointer_pair)))
            pointer_pairs_report(lockstep, pointer_pair);
}
