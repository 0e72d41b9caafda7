#include "offline/select/diff/survey.h"

#include "dwarf/support/extent.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/tables.h"
#include "offline/select/diff/text.h"

static int compare_anchors(const void *left, const void *right)
{
    const Anchor *a = left, *b = right;
    int order = compare_numbers(a->at.old, b->at.old);
    return order ? order : compare_numbers(a->at.new, b->at.new);
}

/* The index of the first examined anchor above an address. */
static size_t anchor_above(const Replay *replay, uint64_t address)
{
    return extents_from(replay->anchors.items, replay->examined, sizeof(Anchor), address + 1);
}

uint64_t survey_limit(const Replay *replay, size_t index)
{
    const Layout *old = &replay->pair->old;
    uint64_t address = replay->anchors.items[index].at.old;
    const Section *section = image_section_at(old->image, address);
    const Symbol *object = layout_object_after(old, address);
    size_t next = anchor_above(replay, address);
    uint64_t limit = lesser(section ? section->end : address, object ? object->start : UINT64_MAX);
    return next < replay->examined ? lesser(limit, replay->anchors.items[next].at.old) : limit;
}

/* Without symbols, a table that starts with a small number reads as a string of one character, and
 * any place among zeros as an empty one. */
static bool may_be_numbers(const Layout *layout, uint64_t address)
{
    uint32_t first;
    uint16_t around;
    if (layout->has_local_names)
        return false;
    return (address % sizeof first == 0 &&
            image_read(layout->image, address, &first, sizeof first) && first <= UINT8_MAX) ||
           (image_read(layout->image, address - 1, &around, sizeof around) && around == 0);
}

/* A pointer just past an array may be one to the start of a table, whose entries it never reads. */
static void compare_unsettled(Replay *replay, Range range, uint64_t shift)
{
    if (!map_get(&replay->known_tables, range.start, 0)) {
        contents_compare_pointed(replay, range, shift, true);
        return;
    }
    for (Range open; ranges_next_outside(&replay->settled, &range, &open);)
        contents_compare_pointed(replay, open, shift, true);
}

/* Whether the string that starts at `start`, below an anchor, may be read through that anchor. The
 * usual case is that one string merely follows another, and `lower` leads to the first. */
static bool may_read_backwards(const Replay *replay, AddressPair lower, AddressPair at,
                               uint64_t start)
{
    const Layout *before = &replay->pair->old, *after = &replay->pair->new;
    bool is_inside = text_terminator_end(before, start) > at.old;
    bool has_own_anchor = lower.old + 1 >= start;
    bool may_be_end = !ranges_has(&replay->pointed, at.old) && !text_is_same(before, after, at);
    bool has_left_twin =
        text_is_same(before, after, (AddressPair){at.old, at.old + shift_of(lower)});
    return is_inside || !has_own_anchor || may_be_end || has_left_twin;
}

/* A literal is read from where a pointer into it starts, in either direction:
 *
 *     ("ab0x" + 2)[-1]    reads below its anchor
 *     "\1\2abc"[3]        reads past the anchor of "abc", which the linker has merged into its tail
 */
static void compare_rest_of_literal(Replay *replay, size_t index, uint64_t limit)
{
    const Layout *old = &replay->pair->old;
    Anchor anchor = replay->anchors.items[index];
    uint64_t shift = shift_of(anchor.at);
    size_t below = anchor_above(replay, anchor.at.old - 1);
    AddressPair lower = below ? replay->anchors.items[below - 1].at : (AddressPair){0, 0};
    if (ranges_meet(&replay->pointed, lower.old, anchor.at.old) && shift_of(lower) != shift) {
        uint64_t start = text_start_before(old, anchor.at.old);
        if (may_read_backwards(replay, lower, anchor.at, start))
            contents_compare_pointed(replay, (Range){start, anchor.at.old}, shift, false);
    }
    uint64_t end = anchor.target == TARGET_UNNAMED ? text_terminator_end(old, anchor.at.old) : 0;
    if (end > limit && text_end(old, limit) == end &&
        !map_get(&replay->known_tables, anchor.at.old, 0))
        contents_compare_pointed(replay, (Range){limit, end}, shift, false);
}

static void survey_unnamed(Replay *replay, size_t index, Survey depth, Ranges *claimed)
{
    Anchor *anchor = &replay->anchors.items[index];
    uint64_t start = anchor->at.old, limit = survey_limit(replay, index);
    uint64_t end = text_end(&replay->pair->old, start);
    bool is_text = end && !may_be_numbers(&replay->pair->old, start) &&
                   !ranges_meet(&replay->pointed, end, limit);
    anchor->target = is_text ? TARGET_TEXT : TARGET_UNNAMED;
    Range range = {start, is_text ? end : limit};
    if (depth == SURVEY_FINAL && ranges_meet(&replay->pointed, range.start, range.end))
        anchor->is_explained = true;
    ranges_add(claimed, range.start, range.end);
    /* What follows a string may yet get an anchor of its own. */
    if (depth == SURVEY_FINAL ||
        (!is_text && (depth == SURVEY_ALL || end < start + sizeof(uint64_t))))
        compare_unsettled(replay, range, shift_of(anchor->at));
    if (depth == SURVEY_FINAL)
        compare_rest_of_literal(replay, index, limit);
}

static bool same_segment(const Image *image, uint64_t a, uint64_t b)
{
    const Segment *segment = image_segment_at(image, b);
    return !segment || segment == image_segment_at(image, a);
}

static bool is_token(const Anchor *anchor)
{
    return anchor->target == TARGET_NOTHING && !anchor->is_end_marker;
}

/* Some pointer led here that starts outside: try each that could have. */
static void survey_orphan(Replay *replay, Range range, const Symbol *object)
{
    const BuildPair *pair = replay->pair;
    const Section *section = image_section_at(pair->old.image, range.start);
    uint64_t shifts[3];
    size_t count = 0, above = anchor_above(replay, range.start);
    for (size_t i = above ? above - 1 : 0; i <= above && i < replay->examined; i++)
        if (!is_token(&replay->anchors.items[i]) &&
            same_segment(pair->old.image, range.start, replay->anchors.items[i].at.old))
            shifts[count++] = shift_of(replay->anchors.items[i].at);
    const Symbol *namesake = object ? layout_only_label_named(&pair->new, object->name) : NULL;
    const Section *counterpart =
        section ? image_section_named(pair->new.image, section->name) : NULL;
    /* With no anchor near, the code has reached it by a distance that has not changed. */
    if (count == 0)
        shifts[count++] = counterpart ? counterpart->start - section->start : 0;
    if (namesake)
        shifts[count++] = namesake->start - object->start;
    for (size_t i = 0; i < count; i++)
        contents_compare_pointed(replay, range, shifts[i], namesake && i == count - 1);
}

static void survey_orphans(Replay *replay, const Ranges *claimed)
{
    const Layout *old = &replay->pair->old;
    VEC_EACH (pointed, replay->pointed) {
        for (Range window = *pointed, orphan; ranges_next_outside(claimed, &window, &orphan);) {
            for (uint64_t end; orphan.start < orphan.end; orphan.start = end) {
                const Symbol *object = layout_object_at(old, orphan.start);
                const Symbol *next = layout_object_after(old, orphan.start);
                const Section *section = image_section_at(old->image, orphan.start);
                end = lesser(orphan.end, object ? object->end : next ? next->start : UINT64_MAX);
                end = section ? lesser(end, section->end) : end;
                survey_orphan(replay, (Range){orphan.start, end}, object);
            }
        }
    }
}

void survey(Replay *replay, Survey depth)
{
    Reasons *reasons = replay->reasons, premature = {0};
    size_t certain_pieces = replay->pieces.count;
    bool compared_thread_block = replay->compared_thread_block;
    if (depth != SURVEY_FINAL)
        replay->reasons = &premature;
    VEC_SORT(replay->anchors, compare_anchors);

    for (size_t i = 0; i < replay->examined; i++)
        if (replay->anchors.items[i].target == TARGET_OFFSETS)
            tables_pair_offsets(replay, replay->anchors.items[i].at, survey_limit(replay, i));
    Ranges claimed = {0};
    for (size_t i = 0; i < replay->examined; i++)
        if (replay->anchors.items[i].target >= TARGET_TEXT)
            survey_unnamed(replay, i, depth, &claimed);
    if (depth != SURVEY_UNNAMED) {
        VEC_EACH (range, replay->claimed)
            VEC_PUSH(claimed, *range);
        VEC_EACH (range, replay->settled)
            VEC_PUSH(claimed, *range);
        ranges_normalise(&claimed);
        survey_orphans(replay, &claimed);
    }
    free(claimed.items);

    if (depth != SURVEY_FINAL) {
        replay->pieces.count = certain_pieces;
        replay->compared_thread_block = compared_thread_block;
    }
    replay->reasons = reasons;
    reasons_free(&premature);
}
