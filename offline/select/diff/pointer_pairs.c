#include "offline/select/diff/pointer_pairs.h"

#include <string.h>

#include "offline/select/diff/contents.h"
#include "offline/select/diff/numbers.h"
#include "offline/select/diff/tables.h"
#include "offline/select/diff/text.h"
#include "offline/select/diff/walk.h"

enum {
    TLS_ARGUMENT_BYTES = 16
};

/* Where one section meets the next, where an array meets what has no name, or with no symbols, what
 * an address means depends on who takes it. */
static bool is_ambiguous(const Layout *layout, uint64_t address)
{
    const Section *section = image_section_at(layout->image, address);
    if (!section || section->start == address || !layout->has_local_names)
        return section != NULL;
    const Symbol *before = layout_object_before(layout, address);
    return before && before->end == address && !layout_object_at(layout, address);
}

void anchors_add(Replay *replay, Anchor anchor)
{
    uint64_t standing = anchor.is_unwinders ? 3 : anchor.is_explained ? 2 : anchor.may_be_number;
    uint64_t taker =
        is_ambiguous(&replay->pair->old, anchor.at.old) ? anchor.site | anchor.slot : 0;
    if (map_add(&replay->known_anchors, anchor.at.old << 2 | standing, anchor.at.new ^ taker << 32))
        VEC_PUSH(replay->anchors, anchor);
}

void anchors_report(Replay *replay, const Anchor *anchor)
{
    if (anchor->slot)
        replay_report(replay, REASON_DATA_CHANGED, 0, anchor->slot);
    else if (anchor->site)
        replay_report(replay, REASON_REFERENCE_CHANGED, anchor->site, 0);
    else
        replay_report(replay, REASON_SHARING_CHANGED, 0, anchor->at.old);
}

static bool keeps_name(const BuildPair *pair, uint64_t old, uint64_t shift)
{
    return layouts_share_name(&pair->old, old, &pair->new, old + shift);
}

static bool has_moved_by(const BuildPair *pair, const Symbol *object, uint64_t shift)
{
    return object && keeps_name(pair, object->start, shift);
}

static bool is_renamed(const BuildPair *pair, const Symbol *object, uint64_t shift)
{
    const Symbol *after = layout_object_at(&pair->new, object->start + shift);
    return after && after->start == object->start + shift &&
           !layouts_show_swap(&pair->old, object->start, &pair->new, object->start + shift);
}

static void reach(Replay *replay, uint64_t start, uint64_t end, uint64_t shift)
{
    contents_compare_pointed(replay, (Range){start, end}, shift, true);
    ranges_add(&replay->claimed, start, end);
}

/* Whether the code that takes an anchor also takes `address`. */
static bool also_takes(const Replay *replay, const Anchor *anchor, uint64_t address)
{
    const Function *function = image_function_at(replay->pair->old.image, anchor->site);
    VEC_EACH (other, replay->anchors)
        if (function && other->at.old == address && other->site >= function->start &&
            other->site < function->end)
            return true;
    return false;
}

/* The linker's own symbols, such as __start_set and _end, mark the bounds of sections. True if the
 * anchor closes a loop over a set, and so has nothing to do with what follows that. */
static bool explain_by_section(Replay *replay, Anchor *anchor)
{
    AddressPair at = anchor->at;
    bool closes_set = false;
    VEC_EACH (section, replay->pair->old.image->sections) {
        if (at.old != section->start && at.old != section->end)
            continue;
        const Section *after = image_section_named(replay->pair->new.image, section->name);
        bool at_start = after && at.old == section->start && at.new == after->start;
        bool at_end = after && at.old == section->end && at.new == after->end;
        anchor->is_explained |= at_start || at_end;
        anchor->is_end_marker |= at_end;
        if (!section_is_set(section) || !(at_start || at_end))
            continue;
        contents_compare_pointed(replay, (Range){section->start, section->end}, shift_of(at),
                                 false);
        if (at_start)
            ranges_add(&replay->claimed, section->start, section->end);
        closes_set |= at_end && also_takes(replay, anchor, section->start);
    }
    return closes_set;
}

static bool is_exported(const Layout *layout, uint64_t address)
{
    size_t count;
    return layout_exports_at(layout, address, &count) != NULL;
}

static bool starts_code(const Layout *layout, uint64_t address)
{
    const Function *function = image_function_at(layout->image, address);
    const Section *section = image_section_at(layout->image, address);
    return (function && function->start == address) || section_is_stubs(section) ||
           (section_is_code(section) && layout_label_at(layout, address));
}

/* False if the anchor turns out to be no pointer to code. */
static bool examine_code(Replay *replay, Anchor *anchor)
{
    const BuildPair *pair = replay->pair;
    AddressPair at = anchor->at;
    bool arrived = coverage_arrivals_at(replay->coverage, at.old);
    bool is_function = starts_code(&pair->old, at.old);
    const Function *before = image_function_at(pair->old.image, at.old);
    const Function *after = image_function_at(pair->new.image, at.new);
    bool is_same_label = before && after && at.old - before->start == at.new - after->start &&
                         !(anchor->may_be_number &&
                           layouts_show_swap(&pair->old, before->start, &pair->new, after->start));
    if (!arrived && !is_same_label && !(is_function && starts_code(&pair->new, at.new)))
        return false;

    anchor->target = TARGET_CODE;
    anchor->has_identity = is_function;
    /* A swap for a function that never ran matters only if pointers are compared. The check on
     * identity sees that, unless the other pointer is in another module, or this is a number. */
    bool is_export = is_exported(&pair->old, at.old) || is_exported(&pair->new, at.new);
    bool is_changed_number = anchor->may_be_number && at.old != at.new;
    bool is_swap = !anchor->is_explained && (is_export || is_changed_number) &&
                   layouts_show_swap(&pair->old, at.old, &pair->new, at.new);
    /* What ran there is compared, but of other code without a name only its shape tells. */
    bool is_unfounded = is_changed_number && !anchor->is_explained && !arrived && before &&
                        !section_is_stubs(image_section_at(pair->old.image, at.old)) &&
                        !layout_label_at(&pair->old, before->start) &&
                        !numbers_follow_function(pair, at);
    if (is_swap || is_unfounded)
        anchors_report(replay, anchor);
    anchor->is_explained = true;
    walk_link(replay, at);
    return true;
}

static bool is_table(const Anchor *anchor)
{
    return anchor->target == TARGET_TABLE || anchor->target == TARGET_OFFSETS;
}

static void examine_in_object(Replay *replay, Anchor *anchor, const Symbol *object)
{
    const BuildPair *pair = replay->pair;
    AddressPair at = anchor->at;
    uint64_t shift = shift_of(at);
    const Symbol *there = layout_object_at(&pair->new, at.new);
    bool is_same = has_moved_by(pair, object, shift) || is_renamed(pair, object, shift);
    anchor->target = TARGET_OBJECT;
    anchor->has_identity = true;
    anchor->is_explained |= is_same;
    if (!is_same && there &&
        layouts_share_name(&pair->old, object->start, &pair->new, there->start))
        anchor->is_explained = false;
    if (anchor->is_explained || at.old == at.new)
        reach(replay, object->start, object->end, shift);
    tables_examine_object(replay, anchor, object);
}

/* Optimised code indexes table[i - 1] from an address before the table. */
static void examine_as_folded(Replay *replay, const Anchor *anchor, const Symbol *object)
{
    const BuildPair *pair = replay->pair;
    AddressPair at = anchor->at;
    const Symbol *next = layout_object_after(&pair->old, at.old);
    bool starts_something = object ? at.old == object->start || symbol_is_virtual_table(object)
                                   : is_table(anchor) || text_starts_at(&pair->old, at.old);
    if (!anchor->site || starts_something || !pair->old.has_local_names || !next || next->is_copy ||
        next->start - at.old > FOLDING_REACH_BYTES || ranges_has(&replay->pointed, at.old))
        return;
    if (has_moved_by(pair, next, shift_of(at)))
        reach(replay, next->start, next->end, shift_of(at));
    else
        contents_compare_pointed(replay, (Range){next->start, next->end}, shift_of(at), false);
}

/* A pointer just past one array, or folded to before the next, moves with that array. */
static void explain_by_neighbours(Replay *replay, Anchor *anchor, bool is_in_object)
{
    const BuildPair *pair = replay->pair;
    uint64_t address = anchor->at.old, shift = shift_of(anchor->at);
    const Symbol *before = layout_object_before(&pair->old, address);
    const Symbol *after = layout_object_after(&pair->old, address);
    if (before && (!is_in_object || before->end == address) && has_moved_by(pair, before, shift)) {
        anchor->is_explained = true;
        if (before->end == address)
            reach(replay, before->start, before->end, shift);
    }
    anchor->is_explained |= has_moved_by(pair, after, shift);
}

static void examine_unnamed(Replay *replay, Anchor *anchor)
{
    const BuildPair *pair = replay->pair;
    AddressPair at = anchor->at;
    if (anchor->may_be_number && !anchor_is_acceptable(anchor) &&
        numbers_data_has_stayed(pair, at.old))
        anchors_report(replay, anchor);
    const Relocation *slot = image_relocation_at(pair->old.image, at.old);
    if (slot && (slot->kind == RELOCATION_TLS_MODULE || slot->kind == RELOCATION_TLS_DESCRIPTOR)) {
        contents_compare_always(replay, (Range){at.old, at.old + TLS_ARGUMENT_BYTES}, shift_of(at));
        ranges_add(&replay->claimed, at.old, at.old + TLS_ARGUMENT_BYTES);
        anchor->target = TARGET_TABLE;
    } else {
        anchor->target = tables_examine(replay, anchor);
    }
    bool is_text = text_is_same(&pair->old, &pair->new, at) ||
                   (!anchor->may_be_number && text_starts_at(&pair->old, at.old) &&
                    text_starts_at(&pair->new, at.new));
    anchor->is_explained |= is_text || is_table(anchor);
    anchor->has_identity =
        !anchor->is_end_marker && (is_text || ranges_has(&replay->pointed, at.old));
}

static void examine(Replay *replay, Anchor *anchor)
{
    const BuildPair *pair = replay->pair;
    if (section_is_code(image_section_at(pair->old.image, anchor->at.old)) &&
        examine_code(replay, anchor))
        return;
    const Symbol *object = layout_object_at(&pair->old, anchor->at.old);
    bool is_given = anchor->is_explained;
    anchor->is_explained |= keeps_name(pair, anchor->at.old, shift_of(anchor->at));
    /* A word that points at itself and is not followed, like __dso_handle, is only a token. */
    const Relocation *there = image_relocation_at(pair->new.image, anchor->at.new);
    bool is_token = anchor->slot == anchor->at.old && there && there->addend == anchor->at.new &&
                    !object && !ranges_has(&replay->pointed, anchor->at.old);
    if (explain_by_section(replay, anchor) || is_token) {
        anchor->target = TARGET_NOTHING;
        anchor->is_explained = true;
        anchor->has_identity = is_token;
        return;
    }
    explain_by_neighbours(replay, anchor, object);
    if (object)
        examine_in_object(replay, anchor, object);
    else
        examine_unnamed(replay, anchor);
    if (!is_given)
        examine_as_folded(replay, anchor, object);
}

bool anchors_advance(Replay *replay)
{
    bool has_work = replay->examined < replay->anchors.count;
    for (; replay->examined < replay->anchors.count; replay->examined++) {
        /* Examining adds anchors, which may move the array. */
        Anchor anchor = replay->anchors.items[replay->examined];
        if (!anchor.is_bound_only)
            examine(replay, &anchor);
        replay->anchors.items[replay->examined] = anchor;
        if (anchor.target == TARGET_OBJECT && !anchor_is_acceptable(&anchor))
            anchors_report(replay, &anchor);
    }
    return has_work;
}
