#include "offline/select/diff/trusted_startup.h"

#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"

static void pair_instructions(Lockstep *lockstep, AddressPair at)
{
    const BuildPair *pair = lockstep->pair;
    Instruction older, newer;
    instruction_decode(pair->older.image, at.older, &older);
    instruction_decode(pair->newer.image, at.newer, &newer);
    if ((older.flow == FLOW_CALL || older.flow == FLOW_JUMP) &&
        !ranges_has(lockstep->unchecked_code, older.target))
        walk_enter(lockstep, (AddressPair){older.target, newer.target});
    for (size_t i = 0; i < older.field_count; i++) {
        const Field *field = &older.fields[i];
        if (field->kind == FIELD_THREAD_LOCAL || could_be_address(pair->older.image, field->value))
            walk_reference(lockstep, (Reference){field->kind,
                                                 field->size,
                                                 {field->value, newer.fields[i].value},
                                                 at.older});
    }
}

bool trusted_startup_add(Lockstep *lockstep)
{
    const Registration *registration = build_pair_registration(lockstep->pair);
    if (!registration->is_only_change)
        return false;
    lockstep->unchecked_code = &registration->unchecked_code;
    for (size_t i = 0; i < registration->older.kept.count; i++) {
        AddressPair at = {registration->older.kept.items[i].address,
                          registration->newer.kept.items[i].address};
        if (registration->older.kept.items[i].is_constructor)
            walk_link(lockstep, at);
        else if (ranges_has(&lockstep->coverage->code, at.older))
            pair_instructions(lockstep, at);
    }
    VEC_EACH (at, registration->pairs) {
        if (section_is_code(image_section_at(lockstep->pair->older.image, at->older)))
            walk_enter(lockstep, *at);
        else
            pointer_pairs_add(lockstep, (PointerPair){.at = *at, .origin = PAIR_GIVEN});
    }
    /* Other code that uses one of these strings has its own pointer pair there, and compares it. */
    VEC_EACH (range, registration->unchecked_data) {
        pointer_pairs_add(lockstep, (PointerPair){.at = {range->start, 0}, .origin = PAIR_BOUND});
        ranges_add(&lockstep->claimed, range->start, range->end);
    }
    return true;
}
