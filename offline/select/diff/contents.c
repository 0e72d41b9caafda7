#include "offline/select/diff/contents.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/select/diff/binding.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/thread_local.h"

enum {
    WORD = sizeof(uint64_t),
    CHUNK_BYTES = 512
};

static bool pair_relocations(Replay *replay, const Relocation *old, const Relocation *new,
                             uint64_t shift)
{
    if (!new || new->start != old->start + shift || new->kind != old->kind ||
        !old->symbol != !new->symbol)
        return false;
    if (old->kind == RELOCATION_RELATIVE || old->kind == RELOCATION_RESOLVED) {
        anchors_add(replay, (Anchor){.at = {old->addend, new->addend}, .slot = old->start});
        return true;
    }
    if (old->addend != new->addend)
        return false;
    if (old->symbol)
        binding_compare(replay, old, new);
    else
        thread_local_compare_block(replay);
    return true;
}

/* Without relocations to mark them, pointers are the words that could be addresses. Packed
 * structures put them at any offset. */
static bool pair_words(Replay *replay, uint64_t slot, const uint8_t *old, const uint8_t *new)
{
    AddressPair value;
    memcpy(&value.old, old, WORD);
    memcpy(&value.new, new, WORD);
    if (!could_be_address(replay->pair->old.image, value.old) ||
        !could_be_address(replay->pair->new.image, value.new) ||
        !image_may_hold_address(replay->pair->old.image, slot))
        return false;
    anchors_add(replay, (Anchor){.at = value, .slot = slot, .may_be_number = true});
    return true;
}

static uint64_t first_plain_difference(Replay *replay, Range range, uint64_t shift)
{
    const Image *old_image = replay->pair->old.image, *new_image = replay->pair->new.image;
    size_t next = extents_position(EXTENTS(new_image->relocations), range.start + shift);
    if (next < new_image->relocations.count &&
        new_image->relocations.items[next].start < range.end + shift)
        return greater(range.start, new_image->relocations.items[next].start - shift);

    uint8_t old[CHUNK_BYTES + WORD], new[CHUNK_BYTES + WORD];
    for (uint64_t at = range.start, done; at < range.end; at += done) {
        size_t size = lesser(range.end - at, sizeof old);
        if (!image_read(old_image, at, old, size) || !image_read(new_image, at + shift, new, size))
            return at;
        done = !old_image->is_fixed && memcmp(old, new, size) == 0 ? size : 0;
        while (done < lesser(size, CHUNK_BYTES)) {
            if (old_image->is_fixed && done + WORD <= size &&
                pair_words(replay, at + done, old + done, new + done))
                done += WORD;
            else if (old[done] == new[done])
                done++;
            else
                return at + done;
        }
    }
    return 0;
}

uint64_t contents_first_difference(Replay *replay, Range range, uint64_t shift)
{
    const Image *old = replay->pair->old.image, *new = replay->pair->new.image;
    size_t index = extents_position(EXTENTS(old->relocations), range.start);
    while (range.start < range.end) {
        const Relocation *next =
            index < old->relocations.count ? &old->relocations.items[index++] : NULL;
        uint64_t plain_end = next ? lesser(next->start, range.end) : range.end;
        uint64_t difference =
            range.start < plain_end
                ? first_plain_difference(replay, (Range){range.start, plain_end}, shift)
                : 0;
        if (difference || plain_end == range.end)
            return difference;
        if (!pair_relocations(replay, next, image_relocation_at(new, next->start + shift), shift))
            return next->start;
        range.start = next->end;
    }
    return 0;
}

void contents_compare_always(Replay *replay, Range range, uint64_t shift)
{
    uint64_t difference = contents_first_difference(replay, range, shift);
    if (difference)
        replay_report(replay, REASON_DATA_CHANGED, 0, difference);
}

static bool is_copy(const Image *image, uint64_t address)
{
    const Relocation *relocation = image_relocation_at(image, address);
    return relocation && relocation->kind == RELOCATION_COPY;
}

static uint64_t first_used_difference(Replay *replay, Range used, uint64_t shift, bool is_certain)
{
    const Image *old = replay->pair->old.image, *new = replay->pair->new.image;
    const Section *section = image_section_at(old, used.start);
    if (section ? section_is_metadata(section) : used.start < old->sections.items[0].start)
        return 0;
    bool is_writable = image_is_writable(new, used.start + shift);
    if (is_certain && image_is_writable(old, used.start) &&
        !(is_writable && image_is_writable(new, used.end - 1 + shift)))
        return used.start;
    /* That includes a constant that a variable has replaced, which the test may write. */
    if (is_certain && is_writable)
        VEC_PUSH(replay->pieces, (Piece){used.start, used.end, shift});
    /* A library sees what is written to a copy, so it matters which variable that is. */
    if (is_copy(old, used.start) || is_copy(new, used.start + shift))
        return contents_first_difference(replay, used, shift);
    /* A write to a constant faults, which a death test may count on. */
    Range window = used, written;
    if (is_certain && is_writable && !image_is_writable(old, used.start) &&
        ranges_next_outside(&replay->initial, &window, &written))
        return written.start;
    for (Range initial; ranges_next_inside(&replay->initial, &used, &initial);) {
        uint64_t difference = contents_first_difference(replay, initial, shift);
        if (difference)
            return difference;
    }
    return 0;
}

void contents_compare_access(Replay *replay, const Reference *access)
{
    uint64_t start = access->value.old;
    if (!map_add(&replay->known_accesses, start << 16 | access->size, access->value.new))
        return;
    uint64_t difference = first_used_difference(replay, (Range){start, start + access->size},
                                                shift_of(access->value), true);
    if (difference)
        replay_report(replay, REASON_DATA_CHANGED, access->site, difference);
}

void contents_compare_pointed(Replay *replay, Range range, uint64_t shift, bool is_certain)
{
    for (Range used; ranges_next_inside(&replay->pointed, &range, &used);) {
        uint64_t difference = first_used_difference(replay, used, shift, is_certain);
        if (difference) {
            replay_report(replay, REASON_DATA_CHANGED, 0, difference);
            return;
        }
    }
}
