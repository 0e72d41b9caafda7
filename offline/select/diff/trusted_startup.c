#include "offline/select/diff/trusted_startup.h"

#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"

static void pair_instructions(Replay *replay, AddressPair at)
{
    const BuildPair *pair = replay->pair;
    Instruction old, new;
    instruction_decode(pair->old.image, at.old, &old);
    instruction_decode(pair->new.image, at.new, &new);
    if ((old.flow == FLOW_CALL || old.flow == FLOW_JUMP) &&
        !ranges_has(replay->unchecked_code, old.target))
        walk_enter(replay, (AddressPair){old.target, new.target});
    for (size_t i = 0; i < old.field_count; i++) {
        const Field *field = &old.fields[i];
        if (field->kind == FIELD_THREAD_LOCAL || could_be_address(pair->old.image, field->value))
            walk_reference(
                replay,
                (Reference){field->kind, field->size, {field->value, new.fields[i].value}, at.old});
    }
}

bool trusted_startup_add(Replay *replay)
{
    const Registration *registration = build_pair_registration(replay->pair);
    if (!registration->is_only_change)
        return false;
    replay->unchecked_code = &registration->unchecked_code;
    for (size_t i = 0; i < registration->old.kept.count; i++) {
        AddressPair at = {registration->old.kept.items[i].address,
                          registration->new.kept.items[i].address};
        if (registration->old.kept.items[i].is_constructor)
            walk_link(replay, at);
        else if (ranges_has(&replay->coverage->code, at.old))
            pair_instructions(replay, at);
    }
    VEC_EACH (at, registration->pairs) {
        if (section_is_code(image_section_at(replay->pair->old.image, at->old)))
            walk_enter(replay, *at);
        else
            anchors_add(replay, (Anchor){.at = *at, .is_explained = true});
    }
    /* Other code that uses one of these strings has its own anchor there, and compares it. */
    VEC_EACH (range, registration->unchecked_data) {
        anchors_add(replay,
                    (Anchor){.at = {range->start, 0}, .is_explained = true, .is_bound_only = true});
        ranges_add(&replay->claimed, range->start, range->end);
    }
    return true;
}
