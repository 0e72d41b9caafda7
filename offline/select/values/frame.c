#include "offline/select/values/frame.h"

#define NO_FLOOR INT64_MIN

Frame frame_new(CodeCache *code)
{
    return (Frame){.sides = {{&code[OLDER], INT64_MAX, .lowest_save = RETURN_ADDRESS_OFFSET},
                             {&code[NEWER], INT64_MAX, .lowest_save = RETURN_ADDRESS_OFFSET}}};
}

void frame_free(Frame *frame)
{
    free(frame->sides[OLDER].taken.items);
    free(frame->sides[NEWER].taken.items);
}

Term frame_address(const Frame *frame, Terms *terms, Side side, int64_t offset)
{
    return term_offset(terms, sizeof offset, term_make(terms, TERM_FRAME, sizeof offset, 0, 0, 0),
                       (uint64_t)offset - (side == NEWER ? frame->shift : 0));
}

bool frame_offset(const Frame *frame, const Terms *terms, Side side, Term address, int64_t *offset)
{
    if (term_node(terms, term_base(terms, address, offset)).kind != TERM_FRAME ||
        *offset != (int32_t)*offset)
        return false;
    *offset += side == NEWER ? frame->shift : 0;
    return true;
}

bool frame_is_all_shared(const Frame *frame)
{
    return frame->sides[OLDER].floor == NO_FLOOR;
}

void frame_remove_floors(Frame *frame)
{
    frame->has_changed |= !frame_is_all_shared(frame);
    frame->sides[OLDER].floor = frame->sides[NEWER].floor = NO_FLOOR;
}

static void set_shift(Frame *frame, int64_t shift)
{
    frame->has_changed |= shift != frame->shift;
    frame->shift = shift;
    frame->has_shift = true;
}

void frame_share_arguments(Frame *frame)
{
    frame->has_changed |= !frame->shares_arguments;
    frame->shares_arguments = true;
}

void frame_share_all(Frame *frame, int64_t shift)
{
    frame_remove_floors(frame);
    if (!frame->has_shift)
        set_shift(frame, shift);
}

static bool variable_at(const FrameSide *side, TakenSlot slot, FrameVariable *variable)
{
    DebugInfo *info = binary_debug_info(side->code->binary);
    return info && debuginfo_frame_variable(info, slot.site, slot.offset, variable);
}

/* The address may end a variable or be folded from another, so all of them count. */
static int64_t floor_below(const FrameSide *side, TakenSlot slot)
{
    int64_t floor = code_lowest_variable(side->code, slot.site);
    FrameVariable variable;
    if (variable_at(side, slot, &variable) && variable.cfa_offset < floor)
        floor = variable.cfa_offset;
    return floor <= slot.offset ? floor : NO_FLOOR;
}

void frame_take(Frame *frame, Side side, TakenSlot slot)
{
    FrameSide *own = &frame->sides[side];
    VEC_EACH (known, own->taken)
        if (known->offset == slot.offset)
            return;
    VEC_PUSH(own->taken, slot);
    /* It is that of an argument, which stays where it is, or was folded from a local. */
    if (slot.offset >= RETURN_ADDRESS_OFFSET) {
        frame_share_arguments(frame);
        frame_remove_floors(frame);
        set_shift(frame, 0);
    } else if (slot.offset < own->floor) {
        own->floor = floor_below(own, slot);
        frame->has_changed = true;
        if (own->floor == NO_FLOOR)
            frame_remove_floors(frame);
    }
}

static int64_t lowest_taken(const FrameSide *side)
{
    int64_t lowest = 0;
    VEC_EACH (slot, side->taken)
        lowest = slot->offset < lowest ? slot->offset : lowest;
    return lowest;
}

bool frame_settle(Frame *frame)
{
    const FrameSide *older = &frame->sides[OLDER], *newer = &frame->sides[NEWER];
    if (!frame->has_shift && older->taken.count > 0 && newer->taken.count > 0)
        set_shift(frame, lowest_taken(newer) - lowest_taken(older));
    bool has_changed = frame->has_changed;
    frame->has_changed = false;
    return has_changed;
}

bool frame_keeps_room(const Frame *frame)
{
    const FrameSide *older = &frame->sides[OLDER], *newer = &frame->sides[NEWER];
    bool is_top_as_far = newer->lowest_save - frame->shift >= older->lowest_save;
    VEC_EACH (slot, older->taken) {
        FrameVariable before, after;
        bool is_named = false;
        VEC_EACH (counterpart, newer->taken)
            if (counterpart->offset == slot->offset + frame->shift)
                is_named =
                    variable_at(older, *slot, &before) && variable_at(newer, *counterpart, &after);
        if (is_named ? after.size < before.size : !is_top_as_far)
            return false;
    }
    return true;
}
