#include "offline/select/diff/contents.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/select/diff/binding.h"
#include "offline/select/diff/moved_lines.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/thread_local.h"

enum {
    WORD = sizeof(uint64_t),
    CHUNK_BYTES = 512
};

static bool pair_relocations(Lockstep *lockstep, const Relocation *older, const Relocation *newer,
                             uint64_t shift)
{
    if (!newer || newer->start != older->start + shift || newer->kind != older->kind ||
        !older->symbol != !newer->symbol)
        return false;
    if (older->kind == RELOCATION_RELATIVE || older->kind == RELOCATION_RESOLVED) {
        pointer_pairs_add(
            lockstep, (PointerPair){.at = {older->addend, newer->addend}, .slot = older->start});
        return true;
    }
    if (older->addend != newer->addend)
        return false;
    if (older->symbol)
        binding_compare(lockstep, older, newer);
    else
        thread_local_compare_block(lockstep);
    return true;
}

/* Without relocations to mark them, pointers are the words that could be addresses. Packed
 * structures put them at any offset. */
static bool pair_words(Lockstep *lockstep, uint64_t slot, const uint8_t *older,
                       const uint8_t *newer)
{
    AddressPair value;
    memcpy(&value.older, older, WORD);
    memcpy(&value.newer, newer, WORD);
    if (!could_be_address(lockstep->pair->older.image, value.older) ||
        !could_be_address(lockstep->pair->newer.image, value.newer) ||
        !image_may_hold_address(lockstep->pair->older.image, slot) ||
        layout_has_type_name(&lockstep->pair->older, slot))
        return false;
    pointer_pairs_add(lockstep, (PointerPair){.at = value, .slot = slot, .origin = PAIR_NUMBER});
    return true;
}

static uint64_t first_plain_difference(Lockstep *lockstep, Range range, uint64_t shift)
{
    const Image *old_image = lockstep->pair->older.image, *new_image = lockstep->pair->newer.image;
    size_t next = extents_position(EXTENTS(new_image->relocations), range.start + shift);
    if (next < new_image->relocations.count &&
        new_image->relocations.items[next].start < range.end + shift)
        return greater(range.start, new_image->relocations.items[next].start - shift);

    uint8_t older[CHUNK_BYTES + WORD], newer[CHUNK_BYTES + WORD];
    for (uint64_t at = range.start, done; at < range.end; at += done) {
        size_t size = lesser(range.end - at, sizeof older);
        if (!image_read(old_image, at, older, size) ||
            !image_read(new_image, at + shift, newer, size))
            return at;
        done = !old_image->is_fixed && memcmp(older, newer, size) == 0 ? size : 0;
        while (done < lesser(size, CHUNK_BYTES)) {
            if (old_image->is_fixed && done + WORD <= size &&
                pair_words(lockstep, at + done, older + done, newer + done))
                done += WORD;
            else if (older[done] == newer[done] ||
                     moved_lines_excuse_byte(lockstep, at + done, shift))
                done++;
            else
                return at + done;
        }
    }
    return 0;
}

uint64_t contents_first_difference(Lockstep *lockstep, Range range, uint64_t shift)
{
    const Image *older = lockstep->pair->older.image, *newer = lockstep->pair->newer.image;
    size_t index = extents_position(EXTENTS(older->relocations), range.start);
    while (range.start < range.end) {
        const Relocation *next =
            index < older->relocations.count ? &older->relocations.items[index++] : NULL;
        uint64_t plain_end = next ? lesser(next->start, range.end) : range.end;
        uint64_t difference =
            range.start < plain_end
                ? first_plain_difference(lockstep, (Range){range.start, plain_end}, shift)
                : 0;
        if (difference || plain_end == range.end)
            return difference;
        if (!pair_relocations(lockstep, next, image_relocation_at(newer, next->start + shift),
                              shift))
            return next->start;
        range.start = next->end;
    }
    return 0;
}

void contents_compare_always(Lockstep *lockstep, Range range, uint64_t shift)
{
    uint64_t difference = contents_first_difference(lockstep, range, shift);
    if (difference)
        lockstep_report(lockstep, REASON_DATA_CHANGED, 0, difference);
}

static bool is_copy(const Image *image, uint64_t address)
{
    const Relocation *relocation = image_relocation_at(image, address);
    return relocation && relocation->kind == RELOCATION_COPY;
}

static uint64_t first_used_difference(Lockstep *lockstep, Range used, uint64_t shift,
                                      bool is_certain)
{
    const Image *older = lockstep->pair->older.image, *newer = lockstep->pair->newer.image;
    const Section *section = image_section_at(older, used.start);
    if (section ? section_is_metadata(section) : used.start < older->sections.items[0].start)
        return 0;
    bool is_writable = image_is_writable(newer, used.start + shift);
    if (is_certain && image_is_writable(older, used.start) &&
        !(is_writable && image_is_writable(newer, used.end - 1 + shift)))
        return used.start;
    /* That includes a constant that a variable has replaced, which the test may write. */
    if (is_certain && is_writable)
        VEC_PUSH(lockstep->pieces, (Piece){used.start, used.end, shift});
    /* A library sees what is written to a copy, so it matters which variable that is. */
    if (is_copy(older, used.start) || is_copy(newer, used.start + shift))
        return contents_first_difference(lockstep, used, shift);
    /* A write to a constant faults, which a death test may count on. */
    Range window = used, written;
    bool was_constant = is_certain && is_writable && !image_is_writable(older, used.start);
    if (was_constant && lockstep->coverage->is_native)
        return used.start;
    if (was_constant && ranges_next_outside(&lockstep->initial, &window, &written))
        return written.start;
    for (Range initial; ranges_next_inside(&lockstep->initial, &used, &initial);) {
        uint64_t difference = contents_first_difference(lockstep, initial, shift);
        if (difference)
            return difference;
    }
    return 0;
}

void contents_compare_access(Lockstep *lockstep, const Reference *access)
{
    uint64_t start = access->value.older;
    uint64_t key[] = {start, access->value.newer, access->size};
    if (!map_add_key(&lockstep->known_accesses, key, COUNT_OF(key)))
        return;
    uint64_t difference = first_used_difference(lockstep, (Range){start, start + access->size},
                                                shift_of(access->value), true);
    if (difference)
        lockstep_report(lockstep, REASON_DATA_CHANGED, access->site, difference);
}

void contents_compare_pointed(Lockstep *lockstep, Range range, uint64_t shift, bool is_certain)
{
    for (Range used; ranges_next_inside(&lockstep->pointed, &range, &used);) {
        uint64_t difference = first_used_difference(lockstep, used, shift, is_certain);
        if (difference) {
            lockstep_report(lockstep, REASON_DATA_CHANGED, 0, difference);
            return;
        }
    }
}
