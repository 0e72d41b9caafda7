#include "offline/select/diff/neighbours.h"

#include "offline/binary/effect.h"
#include "offline/select/diff/pointer_pairs.h"

enum {
    MAX_STEPS_TO_USE = 16
};

static bool is_pointed(const Replay *replay, const Symbol *object)
{
    return object && ranges_meet(&replay->pointed, object->start, object->end);
}

/* Whether the anchor ended an array that the test used, and now ends another that was there too. */
static bool ends_another_array(const Replay *replay, const Anchor *anchor)
{
    const BuildPair *pair = replay->pair;
    const Symbol *before = layout_object_before(&pair->old, anchor->at.old);
    if (!before || before->end != anchor->at.old || symbol_is_virtual_table(before) ||
        before->is_copy || !is_pointed(replay, before))
        return false;
    const Symbol *after = layout_object_before(&pair->new, anchor->at.new);
    return after && after->end == anchor->at.new && !symbol_is_virtual_table(after) &&
           layouts_show_swap(&pair->old, before->start, &pair->new, after->start);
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
    return !layouts_share_name(&pair->old, object->start, &pair->new, object->start + shift) &&
           layout_only_label_named(&pair->new, object->name);
}

/* An anchor into an object that no pointer led to may be folded from one of those that follow. */
static bool has_left_array_behind(const Replay *replay, const Anchor *anchor)
{
    const BuildPair *pair = replay->pair;
    const Symbol *holder = layout_object_at(&pair->old, anchor->at.old);
    if (!anchor->site || !holder || holder->is_copy || symbol_is_virtual_table(holder) ||
        is_pointed(replay, holder))
        return false;
    /* Where the code follows it, it is certainly folded, however far. */
    bool is_folded = is_followed_at_once(pair->old.image, anchor->site, anchor->at.old);
    bool is_first = true;
    bool may_be_plain = anchor->may_be_number && anchor->at.old == anchor->at.new;
    if (!is_folded && (may_be_plain || anchor->at.old == holder->start))
        return false;
    const Symbol *end = pair->old.objects.items + pair->old.objects.count;
    for (const Symbol *next = holder + 1; next < end && (is_folded || is_first); next++) {
        if (next->start - anchor->at.old > FOLDING_REACH_BYTES && !(is_folded && is_first))
            break;
        if (!is_pointed(replay, next))
            continue;
        if (has_moved_otherwise(pair, next, shift_of(anchor->at)))
            return true;
        is_first = false;
    }
    return false;
}

void neighbours_check(Replay *replay)
{
    VEC_EACH (anchor, replay->anchors)
        if (anchor->target > TARGET_CODE &&
            (ends_another_array(replay, anchor) || has_left_array_behind(replay, anchor)))
            anchors_report(replay, anchor);
}
