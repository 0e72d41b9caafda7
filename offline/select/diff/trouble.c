#include "offline/select/diff/trouble.h"

#include "offline/select/diff/by_value.h"
#include "offline/select/diff/text.h"

static void add(Troubles *troubles, const Lockstep *lockstep, Trouble trouble)
{
    trouble.binary = lockstep->pair->old_binary;
    trouble.module = lockstep->coverage->module - 1;
    troubles->has_doubt |= trouble.is_doubt;
    if (trouble.address)
        VEC_PUSH(troubles->places, trouble);
}

static bool moves_with(const BuildPair *pair, const Symbol *object, uint64_t shift)
{
    return object &&
           layouts_share_name(&pair->older, object->start, &pair->newer, object->start + shift);
}

/* Whether the two addresses mean the same, whatever else the walk has found. Code and tables are
 * compared in full for each pointer pair that leads to them. */
static bool is_evident(const BuildPair *pair, const PointerPair *pointer_pair)
{
    AddressPair at = pointer_pair->at;
    TargetKind target = pointer_pair->target;
    if ((pointer_pair->origin != PAIR_ADDRESS && pointer_pair->origin != PAIR_NUMBER) ||
        !pointer_pair_leads_to_data(pointer_pair) || target == TARGET_TABLE ||
        target == TARGET_OFFSETS)
        return true;
    const Symbol *object = layout_object_at(&pair->older, at.older);
    if (object)
        return moves_with(pair, object, shift_of(at));
    return text_is_same(&pair->older, &pair->newer, at) ||
           layouts_share_name(&pair->older, at.older, &pair->newer, at.newer) ||
           moves_with(pair, layout_object_after(&pair->older, at.older), shift_of(at)) ||
           (!image_is_writable(pair->older.image, at.older) &&
            build_pair_has_same_bytes(pair, (Range){at.older, at.older + 1}, shift_of(at)) &&
            text_end(&pair->older, at.older) == at.older + 1);
}

static void add_doubts(Troubles *troubles, const Lockstep *lockstep)
{
    VEC_EACH (pointer_pair, lockstep->pointer_pairs)
        if (!is_evident(lockstep->pair, pointer_pair))
            add(troubles, lockstep,
                (Trouble){.address = pointer_pair->site | pointer_pair->slot,
                          .is_data = !pointer_pair->site,
                          .is_doubt = true});
}

static void add_rejects(Troubles *troubles, const Lockstep *lockstep)
{
    VEC_EACH (id, lockstep->rejects) {
        const Vertex *reject = lockstep_vertex(lockstep, *id);
        uint64_t site = by_value_place_of(lockstep, reject->site).older;
        add(troubles, lockstep,
            (Trouble){.address = site, .is_by_value = site != reject->site.older});
        /* New code at the end of a branch is met at the join, which the other branch runs too. */
        if (site == reject->site.older)
            add(troubles, lockstep, (Trouble){.address = reject->start.older});
    }
    troubles->may_refine |=
        lockstep->rejects.count > 0 && !lockstep->coverage->is_native &&
        intersection_multiply_visited(&lockstep->pair->graph, lockstep->visited.items,
                                      lockstep->visited.count) > 0;
}

void troubles_add(Troubles *troubles, const Lockstep *lockstep)
{
    VEC_EACH (reason, *lockstep->reasons)
        if (reason->binary == lockstep->pair->old_binary)
            add(troubles, lockstep,
                (Trouble){.address = reason->data ? reason->data : reason->code,
                          .is_data = reason->data != 0});
    add_rejects(troubles, lockstep);
    if (!reasons_are_trustable(lockstep->reasons))
        return;
    add_doubts(troubles, lockstep);
    /* Only the first of these is a reason. */
    VEC_EACH (id, lockstep->visited)
        if (!lockstep->trusts_line_numbers)
            add(troubles, lockstep,
                (Trouble){.address = lockstep_vertex(lockstep, *id)->moved_line});
}

bool troubles_fail_function(const Troubles *troubles, const Binary *binary, uint64_t address)
{
    VEC_EACH (trouble, troubles->places) {
        const FunctionRange *function = trouble->is_by_value && trouble->binary == binary
                                            ? image_function_at(&binary->image, trouble->address)
                                            : NULL;
        if (function && address >= function->start && address < function->end)
            return true;
    }
    return false;
}
