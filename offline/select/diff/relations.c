#include "offline/select/diff/relations.h"

#include "offline/select/diff/neighbours.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/survey.h"
#include "offline/select/diff/text.h"

enum {
    NEIGHBOURHOOD_BYTES = 4096,
    MAX_OVERSHOOT_BYTES = 256
};

static bool keeps_place_in_section(const BuildPair *pair, AddressPair at)
{
    const Section *old = image_section_at(pair->old.image, at.old);
    if (!old)
        return at.old == at.new &&at.old < pair->old.image->sections.items[0].start;
    const Section *new = image_section_named(pair->new.image, old->name);
    return new &&at.old - old->start == at.new - new->start;
}

static bool moves_with(const Anchor *anchor, const Anchor *neighbour)
{
    return neighbour->is_explained && shift_of(neighbour->at) == shift_of(anchor->at) &&
           neighbour->at.old - anchor->at.old + NEIGHBOURHOOD_BYTES <= 2ULL * NEIGHBOURHOOD_BYTES;
}

/* A section's bound moves with every edit before it, so that a number moves with it is no evidence
 * of an address. The test must have used what lies there. */
static void check_numbers_at_bounds(Replay *replay)
{
    const Layout *old = &replay->pair->old;
    for (size_t i = 0; i < replay->anchors.count; i++) {
        const Anchor *anchor = &replay->anchors.items[i];
        uint64_t at = anchor->at.old;
        const Section *section = image_section_at(old->image, at);
        if (anchor->may_be_number && at != anchor->at.new &&section && section->start == at &&
            (section->flags & SHF_WRITE) && !section_is_set(section) &&
            !section_is_metadata(section) && !layout_object_at(old, at) &&
            !ranges_meet(&replay->pointed, at - 1, survey_limit(replay, i)))
            anchors_report(replay, anchor);
    }
}

/* An anchor that leads to nothing the test used may still be folded from one that does. */
static void check_explained(Replay *replay)
{
    Anchor *anchors = replay->anchors.items;
    for (size_t i = 0; i < replay->anchors.count; i++)
        anchors[i].is_explained |= keeps_place_in_section(replay->pair, anchors[i].at) ||
                                   (i > 0 && moves_with(&anchors[i], &anchors[i - 1]));
    for (size_t i = replay->anchors.count; i-- > 0;) {
        anchors[i].is_explained |=
            i + 1 < replay->anchors.count && moves_with(&anchors[i], &anchors[i + 1]);
        if (!anchor_is_acceptable(&anchors[i]))
            anchors_report(replay, &anchors[i]);
    }
}

/* As the two ends of an array are: by one function, or in neighbouring words. */
static bool are_taken_together(const Image *image, const Anchor *lower, const Anchor *upper)
{
    if (lower->slot || upper->slot)
        return upper->slot - lower->slot == sizeof(uint64_t);
    return image_function_at(image, lower->site) == image_function_at(image, upper->site);
}

/* The unnamed data at `lower` ends at `limit` or before. */
static bool may_bound_unnamed(const Replay *replay, const Anchor *lower, uint64_t limit,
                              const Anchor *upper)
{
    const Layout *old = &replay->pair->old;
    bool is_used = ranges_meet(&replay->pointed, lower->at.old, limit);
    if (lower->is_end_marker && !is_used)
        return false;
    if (upper->at.old == limit &&
        (upper->target == TARGET_UNNAMED || ranges_has(&replay->pointed, limit - 1)))
        return true;
    /* Where a program's own arrays have names, what has none is the compiler's. */
    if (old->has_local_names)
        return false;
    if (upper->at.old == limit && are_taken_together(old->image, lower, upper))
        return true;
    return is_used && upper->at.old - limit < MAX_OVERSHOOT_BYTES &&
           !ranges_has(&replay->pointed, upper->at.old);
}

/* Without symbols, `char name[24] = "ab"` looks like a string, but ends past its terminator. */
static bool may_end_padded_text(const Replay *replay, size_t lower_index, const Anchor *upper)
{
    const Layout *old = &replay->pair->old;
    return !old->has_local_names && upper->at.old == survey_limit(replay, lower_index) &&
           !ranges_has(&replay->pointed, upper->at.old) && !text_starts_at(old, upper->at.old) &&
           are_taken_together(old->image, &replay->anchors.items[lower_index], upper);
}

/* Whether `upper` could be the end of, or a place in, the thing that `lower` points into. */
static bool may_bound(const Replay *replay, size_t lower_index, const Anchor *upper)
{
    const BuildPair *pair = replay->pair;
    const Anchor *lower = &replay->anchors.items[lower_index];
    const Section *section = image_section_at(pair->old.image, lower->at.old);
    if (lower->is_unwinders || upper->is_unwinders)
        return false;
    if (section_is_set(section))
        return upper->at.old < section->end ||
               (upper->is_end_marker && upper->at.old == section->end);
    if (lower->target == TARGET_OBJECT) {
        const Symbol *old = layout_object_at(&pair->old, lower->at.old);
        const Symbol *new = layout_object_at(&pair->new, lower->at.new);
        return lower->has_identity && new && upper->at.old <= old->end &&
               upper->at.new >= new->start && upper->at.new <= new->end;
    }
    if (lower->target == TARGET_TEXT)
        return (upper->at.old <= text_end(&pair->old, lower->at.old) &&
                upper->at.new >= lower->at.new &&
                upper->at.new <= text_end(&pair->new, lower->at.new)) ||
               may_end_padded_text(replay, lower_index, upper);
    return lower->target == TARGET_UNNAMED && section && !section_is_metadata(section) &&
           may_bound_unnamed(replay, lower, survey_limit(replay, lower_index), upper);
}

/* A loop over one member of each row starts inside the array, and ends as far past it. */
static void check_overshooting_ends(Replay *replay)
{
    const BuildPair *pair = replay->pair;
    VEC_EACH (inside, replay->anchors) {
        if (inside->target != TARGET_OBJECT || !inside->is_explained)
            continue;
        const Symbol *old = layout_object_at(&pair->old, inside->at.old);
        const Symbol *new = layout_object_at(&pair->new, inside->at.new);
        if (!new || new->end - new->start == old->end - old->start || symbol_is_virtual_table(old))
            continue;
        const Anchor *end = replay->anchors.items + replay->anchors.count;
        for (const Anchor *past = inside;
             past < end && past->at.old <= old->end + (inside->at.old - old->start); past++)
            if (past->at.old >= old->end && past->at.old - old->end == past->at.new - new->end)
                anchors_report(replay, past);
    }
}

/* Linker scripts and assembly bound their arrays with labels that have no size. */
static void check_labelled_spans(Replay *replay)
{
    const BuildPair *pair = replay->pair;
    const Anchor *opening = NULL;
    VEC_EACH (anchor, replay->anchors) {

        if (anchor->target <= TARGET_CODE || !layout_has_bare_label(&pair->old, anchor->at.old) ||
            !layout_has_bare_label(&pair->new, anchor->at.new))
            continue;
        const Section *section =
            opening ? image_section_at(pair->old.image, opening->at.old) : NULL;
        if (section && !section_is_metadata(section) && anchor->at.old > opening->at.old &&
            anchor->at.old <= section->end && shift_of(anchor->at) != shift_of(opening->at))
            anchors_report(replay, anchor);
        opening = anchor;
    }
}

static void check_distances(Replay *replay)
{
    const Anchor *anchors = replay->anchors.items;
    for (size_t group = 0, below = 0; group < replay->anchors.count;) {
        size_t end = group;
        while (end < replay->anchors.count && anchors[end].at.old == anchors[group].at.old)
            end++;
        for (size_t lower = below; lower < group; lower++)
            for (size_t upper = group; upper < end; upper++)
                if (shift_of(anchors[lower].at) != shift_of(anchors[upper].at) &&
                    may_bound(replay, lower, &anchors[upper]))
                    anchors_report(replay, &anchors[upper]);
        below = group;
        group = end;
    }
}

static void check_identities(Replay *replay)
{
    Map new_of = {0}, old_of = {0};
    VEC_EACH (anchor, replay->anchors) {
        if (!anchor->has_identity)
            continue;
        const Anchor *same_old = (const Anchor *)map_get(&new_of, anchor->at.old, 0);
        const Anchor *same_new = (const Anchor *)map_get(&old_of, anchor->at.new, 0);
        if ((same_old && same_old->at.new != anchor->at.new) ||
            (same_new && same_new->at.old != anchor->at.old))
            replay_report(replay, REASON_SHARING_CHANGED, 0, anchor->at.old);
        map_put(&new_of, anchor->at.old, 0, (uintptr_t)anchor);
        map_put(&old_of, anchor->at.new, 0, (uintptr_t)anchor);
    }
    map_free(&new_of);
    map_free(&old_of);
}

void relations_check(Replay *replay)
{
    check_explained(replay);
    check_numbers_at_bounds(replay);
    neighbours_check(replay);
    check_distances(replay);
    check_overshooting_ends(replay);
    check_labelled_spans(replay);
    check_identities(replay);
    uint64_t where;
    if (!pieces_are_one_to_one(&replay->pieces, &where))
        replay_report(replay, REASON_SHARING_CHANGED, 0, where);
    if (!pieces_are_one_to_one(&replay->thread_pieces, &where))
        replay_report(replay, REASON_THREAD_DATA_CHANGED, 0, 0);
}
