#include "offline/select/diff/criterion_roots.h"

#include <string.h>

#include "offline/binary/criterion_sections.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/text.h"

enum {
    SLOT_BYTES = sizeof(uint64_t)
};

static bool has_run(const Lockstep *lockstep, uint64_t slot)
{
    return ranges_has(&lockstep->coverage->code,
                      criterion_case_function(lockstep->pair->older.image, slot));
}

/* A case's record, the one with its options, and the strings of both. Whatever else uses any of
 * that has its own pointer pair there, and compares it. */
static void overlook(Lockstep *lockstep, uint64_t address, unsigned depth)
{
    const Layout *layout = &lockstep->pair->older;
    const Symbol *record = depth < 2 ? layout_object_at(layout, address) : NULL;
    Range range = {address, record ? record->end : text_end(layout, address)};
    if (range.end)
        pointer_pairs_overlook(lockstep, range);
    for (uint64_t at = address; record && at + SLOT_BYTES <= record->end; at += SLOT_BYTES)
        overlook(lockstep, stored_address(layout->image, at), depth + 1);
}

/* If the test ran no case, any may be the one that it asks for. False if one that matters is gone.
 */
static bool pair_cases_by_name(Lockstep *lockstep, const Section *older, const Section *newer)
{
    const Image *image = lockstep->pair->older.image;
    Map slots = {0};
    for (uint64_t slot = newer->start; slot < newer->end; slot += SLOT_BYTES) {
        char *name = criterion_case_name(lockstep->pair->newer.image, slot);
        if (name)
            map_put_text(&slots, name, slot);
        free(name);
    }
    bool has_all = true, has_run_any = false;
    for (uint64_t slot = older->start; slot < older->end; slot += SLOT_BYTES)
        has_run_any |= has_run(lockstep, slot);
    for (uint64_t slot = older->start; has_all && slot < older->end; slot += SLOT_BYTES) {
        if (has_run_any && !has_run(lockstep, slot)) {
            overlook(lockstep, stored_address(image, slot), 0);
            continue;
        }
        char *name = criterion_case_name(image, slot);
        uint64_t partner = name ? map_get_text(&slots, name) : 0;
        if (partner)
            contents_compare_always(lockstep, (Range){slot, slot + SLOT_BYTES}, partner - slot);
        has_all = partner || !stored_address(image, slot);
        free(name);
    }
    map_free(&slots);
    return has_all;
}

static bool pair_section(Lockstep *lockstep, const Section *older, const Section *newer)
{
    if (!newer)
        return false;
    ranges_add(&lockstep->claimed, older->start, older->end);
    if (lockstep->trusts_registration && strcmp(older->name, CRITERION_CASES_SECTION) == 0)
        return pair_cases_by_name(lockstep, older, newer);
    if (older->end - older->start != newer->end - newer->start)
        return false;
    contents_compare_always(lockstep, (Range){older->start, older->end},
                            newer->start - older->start);
    return true;
}

void criterion_roots_add(Lockstep *lockstep)
{
    const Image *older = lockstep->pair->older.image, *newer = lockstep->pair->newer.image;
    bool is_same = true;
    VEC_EACH (section, older->sections)
        if (section_is_criterions(section))
            is_same &= pair_section(lockstep, section, image_section_named(newer, section->name));
    VEC_EACH (section, newer->sections)
        is_same &= !section_is_criterions(section) || image_section_named(older, section->name);
    if (!is_same)
        reasons_add_loading(lockstep->reasons, LOAD_CRITERION_SECTIONS, lockstep->path);
}
