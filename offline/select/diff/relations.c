#include "offline/select/diff/relations.h"

#include "offline/select/diff/neighbours.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/attribution.h"
#include "offline/select/diff/text.h"

enum {
    NEIGHBOURHOOD_BYTES = 4096,
    MAX_OVERSHOOT_BYTES = 256
};

static bool keeps_place_in_section(const BuildPair *pair, AddressPair at)
{
    const Section *older = image_section_at(pair->older.image, at.older);
    if (!older)
        return at.older == at.newer && at.older < pair->older.image->sections.items[0].start;
    const Section *newer = image_section_named(pair->newer.image, older->name);
    return newer && at.older - older->start == at.newer - newer->start;
}

static bool moves_with(const PointerPair *pointer_pair, const PointerPair *neighbour)
{
    return neighbour->is_explained && shift_of(neighbour->at) == shift_of(pointer_pair->at) &&
           neighbour->at.older - pointer_pair->at.older + NEIGHBOURHOOD_BYTES <=
               2ULL * NEIGHBOURHOOD_BYTES;
}

/* A section's bound moves with every edit before it, so that a number moves with it is no evidence
 * of an address. The test must have used what lies there. */
static void check_numbers_at_bounds(Lockstep *lockstep)
{
    const Layout *older = &lockstep->pair->older;
    for (size_t i = 0; i < lockstep->pointer_pairs.count; i++) {
        const PointerPair *pointer_pair = &lockstep->pointer_pairs.items[i];
        uint64_t at = pointer_pair->at.older;
        const Section *section = image_section_at(older->image, at);
        if (pointer_pair_may_be_number(pointer_pair) && at != pointer_pair->at.newer && section &&
            section->start == at && (section->flags & SHF_WRITE) && !section_is_set(section) &&
            !section_is_metadata(section) && !layout_object_at(older, at) &&
            (lockstep->coverage->is_native ||
             !ranges_meet(&lockstep->pointed, at - 1, attribution_limit(lockstep, i))))
            pointer_pairs_report(lockstep, pointer_pair);
    }
}

/* A pointer pair that leads to nothing the test used may still be folded from one that does. */
static void check_explained(Lockstep *lockstep)
{
    PointerPair *pointer_pairs = lockstep->pointer_pairs.items;
    for (size_t i = 0; i < lockstep->pointer_pairs.count; i++)
        pointer_pairs[i].is_explained |=
            keeps_place_in_section(lockstep->pair, pointer_pairs[i].at) ||
            (i > 0 && moves_with(&pointer_pairs[i], &pointer_pairs[i - 1]));
    for (size_t i = lockstep->pointer_pairs.count; i-- > 0;) {
        pointer_pairs[i].is_explained |= i + 1 < lockstep->pointer_pairs.count &&
                                         moves_with(&pointer_pairs[i], &pointer_pairs[i + 1]);
        if (!pointer_pair_is_acceptable(&pointer_pairs[i]))
            pointer_pairs_report(lockstep, &pointer_pairs[i]);
    }
}

/* As the two ends of an array are: by one function, or in neighbouring words. */
static bool are_taken_together(const Image *image, const PointerPair *lower,
                               const PointerPair *upper)
{
    if (lower->slot || upper->slot)
        return upper->slot - lower->slot == sizeof(uint64_t);
    return image_function_at(image, lower->site) == image_function_at(image, upper->site);
}

/* The unnamed data at `lower` ends at `limit` or before. */
static bool may_bound_unnamed(const Lockstep *lockstep, const PointerPair *lower, uint64_t limit,
                              const PointerPair *upper)
{
    const Layout *older = &lockstep->pair->older;
    bool is_used = ranges_meet(&lockstep->pointed, lower->at.older, limit);
    if (lower->is_end_marker && !is_used)
        return false;
    if (upper->at.older == limit &&
        (upper->target == TARGET_UNNAMED || ranges_has(&lockstep->pointed, limit - 1)))
        return true;
    /* Where a program's own arrays have names, what has none is the compiler's. */
    if (older->has_local_names)
        return false;
    if (upper->at.older == limit && are_taken_together(older->image, lower, upper))
        return true;
    return is_used && upper->at.older - limit < MAX_OVERSHOOT_BYTES &&
           !ranges_has(&lockstep->pointed, upper->at.older);
}

/* Without symbols, `char name[24] = "ab"` looks like a string, but ends past its terminator. */
static bool may_end_padded_text(const Lockstep *lockstep, size_t lower_index,
                                const PointerPair *upper)
{
    const Layout *older = &lockstep->pair->older;
    return !older->has_local_names && upper->at.older == attribution_limit(lockstep, lower_index) &&
           !ranges_has(&lockstep->pointed, upper->at.older) &&
           !text_starts_at(older, upper->at.older) &&
           are_taken_together(older->image, &lockstep->pointer_pairs.items[lower_index], upper);
}

/* A class's table grows with each virtual function, and no loop runs to its end. */
static bool may_be_ended_by(const BuildPair *pair, const Symbol *object, const PointerPair *end)
{
    return !symbol_is_virtual_table(object) ||
           (end->origin != PAIR_GIVEN && virtual_table_ends_in_header(pair->older.image, object));
}

/* Whether `upper` could be the end of, or a place in, the thing that `lower` points into. */
static bool may_bound(const Lockstep *lockstep, size_t lower_index, const PointerPair *upper)
{
    const BuildPair *pair = lockstep->pair;
    const PointerPair *lower = &lockstep->pointer_pairs.items[lower_index];
    const Section *section = image_section_at(pair->older.image, lower->at.older);
    if (lower->origin == PAIR_UNWINDER || upper->origin == PAIR_UNWINDER ||
        upper->origin == PAIR_BOUND)
        return false;
    if (section_is_set(section))
        return upper->at.older < section->end ||
               (upper->is_end_marker && upper->at.older == section->end);
    if (lower->target == TARGET_OBJECT) {
        const Symbol *older = layout_object_at(&pair->older, lower->at.older);
        const Symbol *newer = layout_object_at(&pair->newer, lower->at.newer);
        if (upper->at.older == older->end && !may_be_ended_by(pair, older, upper))
            return false;
        return lower->has_identity && newer && upper->at.older <= older->end &&
               upper->at.newer >= newer->start && upper->at.newer <= newer->end;
    }
    if (lower->target == TARGET_TEXT)
        return (upper->at.older <= text_end(&pair->older, lower->at.older) &&
                upper->at.newer >= lower->at.newer &&
                upper->at.newer <= text_end(&pair->newer, lower->at.newer)) ||
               may_end_padded_text(lockstep, lower_index, upper);
    return lower->target == TARGET_UNNAMED && section && !section_is_metadata(section) &&
           may_bound_unnamed(lockstep, lower, attribution_limit(lockstep, lower_index), upper);
}

/* A loop over one member of each row starts inside the array, and ends as far past it. */
static void check_overshooting_ends(Lockstep *lockstep)
{
    const BuildPair *pair = lockstep->pair;
    VEC_EACH (inside, lockstep->pointer_pairs) {
        if (inside->target != TARGET_OBJECT || !inside->is_explained)
            continue;
        const Symbol *older = layout_object_at(&pair->older, inside->at.older);
        const Symbol *newer = layout_object_at(&pair->newer, inside->at.newer);
        if (!newer || newer->end - newer->start == older->end - older->start ||
            symbol_is_virtual_table(older))
            continue;
        const PointerPair *end = lockstep->pointer_pairs.items + lockstep->pointer_pairs.count;
        for (const PointerPair *past = inside;
             past < end && past->at.older <= older->end + (inside->at.older - older->start); past++)
            if (past->at.older >= older->end &&
                past->at.older - older->end == past->at.newer - newer->end)
                pointer_pairs_report(lockstep, past);
    }
}

/* Linker scripts and assembly bound their arrays with labels that have no size. */
static void check_labelled_spans(Lockstep *lockstep)
{
    const BuildPair *pair = lockstep->pair;
    const PointerPair *opening = NULL;
    VEC_EACH (pointer_pair, lockstep->pointer_pairs) {

        if (!pointer_pair_leads_to_data(pointer_pair) ||
            !layout_has_bare_label(&pair->older, pointer_pair->at.older) ||
            !layout_has_bare_label(&pair->newer, pointer_pair->at.newer))
            continue;
        const Section *section =
            opening ? image_section_at(pair->older.image, opening->at.older) : NULL;
        if (section && !section_is_metadata(section) &&
            pointer_pair->at.older > opening->at.older && pointer_pair->at.older <= section->end &&
            shift_of(pointer_pair->at) != shift_of(opening->at))
            pointer_pairs_report(lockstep, pointer_pair);
        opening = pointer_pair;
    }
}

static void check_distances(Lockstep *lockstep)
{
    const PointerPair *pointer_pairs = lockstep->pointer_pairs.items;
    for (size_t group = 0, below = 0; group < lockstep->pointer_pairs.count;) {
        size_t end = group;
        while (end < lockstep->pointer_pairs.count &&
               pointer_pairs[end].at.older == pointer_pairs[group].at.older)
            end++;
        for (size_t lower = below; lower < group; lower++)
            for (size_t upper = group; upper < end; upper++)
                if (shift_of(pointer_pairs[lower].at) != shift_of(pointer_pairs[upper].at) &&
                    may_bound(lockstep, lower, &pointer_pairs[upper]))
                    pointer_pairs_report(lockstep, &pointer_pairs[upper]);
        below = group;
        group = end;
    }
}

static void check_identity(Lockstep *lockstep, AddressPair at, const Map *new_of, const Map *old_of)
{
    const AddressPair *same_old = (const AddressPair *)map_get(new_of, at.older, 0);
    const AddressPair *same_new = (const AddressPair *)map_get(old_of, at.newer, 0);
    if ((same_old && same_old->newer != at.newer) || (same_new && same_new->older != at.older))
        lockstep_report(lockstep, REASON_SHARING_CHANGED, 0, at.older);
}

/* A new override parts two slots that led to one function. Code may compare a slot with an address
 * that it takes, to inline a likely callee, but never with another slot. */
static void check_identities(Lockstep *lockstep)
{
    Map new_of = {0}, old_of = {0};
    VEC_EACH (pointer_pair, lockstep->pointer_pairs) {
        if (!pointer_pair->has_identity || pointer_pair_is_idle_virtual(lockstep, pointer_pair))
            continue;
        check_identity(lockstep, pointer_pair->at, &new_of, &old_of);
        map_put(&new_of, pointer_pair->at.older, 0, (uintptr_t)&pointer_pair->at);
        map_put(&old_of, pointer_pair->at.newer, 0, (uintptr_t)&pointer_pair->at);
    }
    VEC_EACH (pointer_pair, lockstep->pointer_pairs)
        if (pointer_pair->has_identity && pointer_pair_is_idle_virtual(lockstep, pointer_pair))
            check_identity(lockstep, pointer_pair->at, &new_of, &old_of);
    map_free(&new_of);
    map_free(&old_of);
}

void relations_check(Lockstep *lockstep)
{
    check_explained(lockstep);
    check_numbers_at_bounds(lockstep);
    neighbours_check(lockstep);
    check_distances(lockstep);
    check_overshooting_ends(lockstep);
    check_labelled_spans(lockstep);
    check_identities(lockstep);
    uint64_t where;
    if (!pieces_are_one_to_one(&lockstep->pieces, &where))
        lockstep_report(lockstep, REASON_SHARING_CHANGED, 0, where);
    if (!pieces_are_one_to_one(&lockstep->thread_pieces, &where))
        lockstep_report(lockstep, REASON_THREAD_DATA_CHANGED, 0, 0);
}
