#include "offline/select/diff/attribution.h"

#include <assert.h>

#include "dwarf/support/extent.h"
#include "offline/select/diff/assumed_code.h"
#include "offline/select/diff/assumed_data.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/tables.h"
#include "offline/select/diff/text.h"

static int compare_pointer_pairs(const void *left, const void *right)
{
    const PointerPair *a = left, *b = right;
    int order = compare_numbers(a->at.older, b->at.older);
    return order ? order : compare_numbers(a->at.newer, b->at.newer);
}

/* The index of the first examined pointer pair above an address. */
static size_t pointer_pair_above(const Lockstep *lockstep, uint64_t address)
{
    return extents_from(lockstep->pointer_pairs.items, lockstep->examined, sizeof(PointerPair),
                        address + 1);
}

uint64_t attribution_limit(const Lockstep *lockstep, size_t index)
{
    const Layout *older = &lockstep->pair->older;
    uint64_t address = lockstep->pointer_pairs.items[index].at.older;
    if (lockstep->coverage->is_native)
        return assumed_data_limit(lockstep, address);
    const Section *section = image_section_at(older->image, address);
    const Symbol *object = layout_object_after(older, address);
    size_t next = pointer_pair_above(lockstep, address);
    uint64_t limit = lesser(section ? section->end : address, object ? object->start : UINT64_MAX);
    return next < lockstep->examined ? lesser(limit, lockstep->pointer_pairs.items[next].at.older)
                                     : limit;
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
static void compare_unsettled(Lockstep *lockstep, Range range, uint64_t shift)
{
    if (!map_get(&lockstep->known_tables, range.start, 0)) {
        contents_compare_pointed(lockstep, range, shift, true);
        return;
    }
    for (Range open; ranges_next_outside(&lockstep->settled, &range, &open);)
        contents_compare_pointed(lockstep, open, shift, true);
}

/* Whether the string that starts at `start`, below a pointer pair, may be read through that pointer
 * pair. The usual case is that one string merely follows another, and `lower` leads to the first.
 */
static bool may_read_backwards(const Lockstep *lockstep, AddressPair lower, AddressPair at,
                               uint64_t start)
{
    const Layout *before = &lockstep->pair->older, *after = &lockstep->pair->newer;
    bool is_inside = text_terminator_end(before, start) > at.older;
    bool has_own_pointer_pair = lower.older + 1 >= start;
    bool may_be_end = !ranges_has(&lockstep->pointed, at.older) && !text_is_same(before, after, at);
    bool has_left_twin =
        text_is_same(before, after, (AddressPair){at.older, at.older + shift_of(lower)});
    return is_inside || !has_own_pointer_pair || may_be_end || has_left_twin;
}

/* A literal is read from where a pointer into it starts, in either direction:
 *
 *     ("ab0x" + 2)[-1]    reads below its pointer pair
 *     "\1\2abc"[3]        reads past that of "abc", which the linker has merged into its tail
 */
static void compare_rest_of_literal(Lockstep *lockstep, size_t index, uint64_t limit)
{
    const Layout *older = &lockstep->pair->older;
    PointerPair pointer_pair = lockstep->pointer_pairs.items[index];
    uint64_t shift = shift_of(pointer_pair.at);
    size_t below = pointer_pair_above(lockstep, pointer_pair.at.older - 1);
    AddressPair lower = below ? lockstep->pointer_pairs.items[below - 1].at : (AddressPair){0, 0};
    if (ranges_meet(&lockstep->pointed, lower.older, pointer_pair.at.older) &&
        shift_of(lower) != shift) {
        uint64_t start = text_start_before(older, pointer_pair.at.older);
        if (may_read_backwards(lockstep, lower, pointer_pair.at, start))
            contents_compare_pointed(lockstep, (Range){start, pointer_pair.at.older}, shift, false);
    }
    uint64_t end = pointer_pair.target == TARGET_UNNAMED
                       ? text_terminator_end(older, pointer_pair.at.older)
                       : 0;
    if (end > limit && text_end(older, limit) == end &&
        !map_get(&lockstep->known_tables, pointer_pair.at.older, 0))
        contents_compare_pointed(lockstep, (Range){limit, end}, shift, false);
}

static void attribute_unnamed(Lockstep *lockstep, size_t index, AttributionPass pass,
                              Ranges *claimed)
{
    PointerPair *pointer_pair = &lockstep->pointer_pairs.items[index];
    uint64_t start = pointer_pair->at.older, limit = attribution_limit(lockstep, index);
    uint64_t end = text_end(&lockstep->pair->older, start);
    bool is_text = end && !may_be_numbers(&lockstep->pair->older, start) &&
                   !ranges_meet(&lockstep->pointed, end, limit);
    pointer_pair->target = is_text ? TARGET_TEXT : TARGET_UNNAMED;
    Range range = {start, is_text ? end : limit};
    if (pass == ATTRIBUTE_FINAL && ranges_meet(&lockstep->pointed, range.start, range.end))
        pointer_pair->is_explained = true;
    ranges_add(claimed, range.start, range.end);
    /* What follows a string may yet get a pointer pair of its own. */
    if (pass == ATTRIBUTE_FINAL ||
        (!is_text && (pass == ATTRIBUTE_ALL || end < start + sizeof(uint64_t))))
        compare_unsettled(lockstep, range, shift_of(pointer_pair->at));
    if (pass == ATTRIBUTE_FINAL)
        compare_rest_of_literal(lockstep, index, limit);
}

static bool same_segment(const Image *image, uint64_t a, uint64_t b)
{
    const Segment *segment = image_segment_at(image, b);
    return !segment || segment == image_segment_at(image, a);
}

static bool is_token(const PointerPair *pointer_pair)
{
    return pointer_pair->target == TARGET_NOTHING && !pointer_pair->is_end_marker;
}

/* Some pointer led here that starts outside: try each that could have. */
static void attribute_unclaimed_range(Lockstep *lockstep, Range range, const Symbol *object)
{
    const BuildPair *pair = lockstep->pair;
    const Section *section = image_section_at(pair->older.image, range.start);
    uint64_t shifts[3];
    size_t count = 0, above = pointer_pair_above(lockstep, range.start);
    for (size_t i = above ? above - 1 : 0; i <= above && i < lockstep->examined; i++)
        if (!is_token(&lockstep->pointer_pairs.items[i]) &&
            same_segment(pair->older.image, range.start, lockstep->pointer_pairs.items[i].at.older))
            shifts[count++] = shift_of(lockstep->pointer_pairs.items[i].at);
    const Symbol *namesake = object ? layout_namesake(&pair->older, object, &pair->newer) : NULL;
    const Section *counterpart =
        section ? image_section_named(pair->newer.image, section->name) : NULL;
    /* With no pointer pair near, the code has reached it by a distance that has not changed. */
    if (count == 0)
        shifts[count++] = counterpart ? counterpart->start - section->start : 0;
    if (namesake)
        shifts[count++] = namesake->start - object->start;
    for (size_t i = 0; i < count; i++)
        contents_compare_pointed(lockstep, range, shifts[i], namesake && i == count - 1);
}

static void attribute_unclaimed(Lockstep *lockstep, const Ranges *claimed)
{
    const Layout *older = &lockstep->pair->older;
    VEC_EACH (pointed, lockstep->pointed) {
        for (Range window = *pointed, unclaimed;
             ranges_next_outside(claimed, &window, &unclaimed);) {
            for (uint64_t end; unclaimed.start < unclaimed.end; unclaimed.start = end) {
                const Symbol *object = layout_object_at(older, unclaimed.start);
                const Symbol *next = layout_object_after(older, unclaimed.start);
                const Section *section = image_section_at(older->image, unclaimed.start);
                end = lesser(unclaimed.end, object ? object->end : next ? next->start : UINT64_MAX);
                end = section ? lesser(end, section->end) : end;
                attribute_unclaimed_range(lockstep, (Range){unclaimed.start, end}, object);
            }
        }
    }
}

void attribution_run(Lockstep *lockstep, AttributionPass pass)
{
    assert(lockstep->examined == lockstep->pointer_pairs.count);
    VEC_SORT(lockstep->pointer_pairs, compare_pointer_pairs);
    if (lockstep->coverage->is_native) {
        if (pass == ATTRIBUTE_ALL)
            assumed_data_compare_rest(lockstep);
        else if (pass == ATTRIBUTE_FINAL)
            assumed_code_link_rest(lockstep);
        return;
    }

    Reasons *reasons = lockstep->reasons, premature = {0};
    size_t certain_pieces = lockstep->pieces.count;
    bool compared_thread_block = lockstep->compared_thread_block;
    if (pass != ATTRIBUTE_FINAL)
        lockstep->reasons = &premature;
    for (size_t i = 0; i < lockstep->examined; i++)
        if (lockstep->pointer_pairs.items[i].target == TARGET_OFFSETS)
            tables_pair_offsets(lockstep, lockstep->pointer_pairs.items[i].at,
                                attribution_limit(lockstep, i));
    Ranges claimed = {0};
    for (size_t i = 0; i < lockstep->examined; i++)
        if (lockstep->pointer_pairs.items[i].target == TARGET_TEXT ||
            lockstep->pointer_pairs.items[i].target == TARGET_UNNAMED)
            attribute_unnamed(lockstep, i, pass, &claimed);
    if (pass != ATTRIBUTE_UNNAMED) {
        VEC_EACH (range, lockstep->claimed)
            VEC_PUSH(claimed, *range);
        VEC_EACH (range, lockstep->settled)
            VEC_PUSH(claimed, *range);
        ranges_normalise(&claimed);
        attribute_unclaimed(lockstep, &claimed);
    }
    free(claimed.items);

    if (pass != ATTRIBUTE_FINAL) {
        lockstep->pieces.count = certain_pieces;
        lockstep->compared_thread_block = compared_thread_block;
    }
    lockstep->reasons = reasons;
    reasons_free(&premature);
}
