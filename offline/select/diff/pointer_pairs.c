#include "offline/select/diff/pointer_pairs.h"

#include <assert.h>
#include <string.h>

#include "offline/select/diff/assumed_data.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/moved_lines.h"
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

bool pointer_pair_is_idle_virtual(const Lockstep *lockstep, const PointerPair *pointer_pair)
{
    if (!pointer_pair->slot || !lockstep->coverage->is_native)
        return false;
    const Layout *older = &lockstep->pair->older;
    const Symbol *holder = layout_object_at(older, pointer_pair->slot);
    return holder && symbol_is_virtual_table(holder) &&
           image_starts_function(older->image, pointer_pair->at.older) &&
           !ranges_has(&lockstep->coverage->code, pointer_pair->at.older);
}

void pointer_pairs_add(Lockstep *lockstep, PointerPair pointer_pair)
{
    assert(!pointer_pair.site || !pointer_pair.slot);
    pointer_pair.is_explained =
        pointer_pair.origin != PAIR_ADDRESS && pointer_pair.origin != PAIR_NUMBER;
    bool depends_on_holder = is_ambiguous(&lockstep->pair->older, pointer_pair.at.older);
    uint64_t key[] = {pointer_pair.at.older, pointer_pair.at.newer, pointer_pair.origin,
                      depends_on_holder ? pointer_pair.site | pointer_pair.slot : 0,
                      pointer_pair_is_idle_virtual(lockstep, &pointer_pair)};
    if (map_add_key(&lockstep->known_pointer_pairs, key, COUNT_OF(key)))
        VEC_PUSH(lockstep->pointer_pairs, pointer_pair);
}

void pointer_pairs_overlook(Lockstep *lockstep, Range data)
{
    if (!ranges_meet(&lockstep->coverage->pointed, data.start, data.end))
        return;
    if (!lockstep->coverage->is_native)
        pointer_pairs_add(lockstep, (PointerPair){.at = {data.start, 0}, .origin = PAIR_BOUND});
    ranges_add(&lockstep->claimed, data.start, data.end);
    map_add(&lockstep->overlooked, data.start, 0);
}

void pointer_pairs_report(Lockstep *lockstep, const PointerPair *pointer_pair)
{
    if (pointer_pair->slot)
        lockstep_report(lockstep, REASON_DATA_CHANGED, 0, pointer_pair->slot);
    else if (pointer_pair->site)
        lockstep_report(lockstep, REASON_REFERENCE_CHANGED, pointer_pair->site, 0);
    else
        lockstep_report(lockstep, REASON_SHARING_CHANGED, 0, pointer_pair->at.older);
}

static bool keeps_name(const BuildPair *pair, uint64_t older, uint64_t shift)
{
    return layouts_share_name(&pair->older, older, &pair->newer, older + shift);
}

static bool has_moved_by(const BuildPair *pair, const Symbol *object, uint64_t shift)
{
    return object && keeps_name(pair, object->start, shift);
}

static bool is_renamed(const BuildPair *pair, const Symbol *object, uint64_t shift)
{
    const Symbol *after = layout_object_at(&pair->newer, object->start + shift);
    return after && after->start == object->start + shift &&
           !layouts_show_swap(&pair->older, object->start, &pair->newer, object->start + shift);
}

static void reach(Lockstep *lockstep, uint64_t start, uint64_t end, uint64_t shift)
{
    contents_compare_pointed(lockstep, (Range){start, end}, shift, true);
    ranges_add(&lockstep->claimed, start, end);
}

/* Whether the code that takes a pointer pair also takes `address`. */
static bool also_takes(const Lockstep *lockstep, const PointerPair *pointer_pair, uint64_t address)
{
    const FunctionRange *function =
        image_function_at(lockstep->pair->older.image, pointer_pair->site);
    VEC_EACH (other, lockstep->pointer_pairs)
        if (function && other->at.older == address && other->site >= function->start &&
            other->site < function->end)
            return true;
    return false;
}

/* The linker's own symbols, such as __start_set and _end, mark the bounds of sections. True if the
 * pointer pair closes a loop over a set, and so has nothing to do with what follows that. */
static bool explain_by_section(Lockstep *lockstep, PointerPair *pointer_pair)
{
    AddressPair at = pointer_pair->at;
    bool closes_set = false;
    VEC_EACH (section, lockstep->pair->older.image->sections) {
        if (at.older != section->start && at.older != section->end)
            continue;
        const Section *after = image_section_named(lockstep->pair->newer.image, section->name);
        bool at_start = after && at.older == section->start && at.newer == after->start;
        bool at_end = after && at.older == section->end && at.newer == after->end;
        pointer_pair->is_explained |= at_start || at_end;
        pointer_pair->is_end_marker |= at_end;
        if (!section_is_set(section) || !(at_start || at_end))
            continue;
        contents_compare_pointed(lockstep, (Range){section->start, section->end}, shift_of(at),
                                 false);
        if (at_start)
            ranges_add(&lockstep->claimed, section->start, section->end);
        closes_set |= at_end && also_takes(lockstep, pointer_pair, section->start);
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
    const FunctionRange *function = image_function_at(layout->image, address);
    const Section *section = image_section_at(layout->image, address);
    return (function && function->start == address) || section_is_stubs(section) ||
           (section_is_code(section) && layout_label_at(layout, address));
}

/* False if the pointer pair turns out to be no pointer to code. */
static bool examine_code(Lockstep *lockstep, PointerPair *pointer_pair)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair at = pointer_pair->at;
    bool arrived = coverage_arrivals_at(lockstep->coverage, at.older);
    bool is_function = starts_code(&pair->older, at.older);
    const FunctionRange *before = image_function_at(pair->older.image, at.older);
    const FunctionRange *after = image_function_at(pair->newer.image, at.newer);
    bool is_same_label =
        before && after && at.older - before->start == at.newer - after->start &&
        !(pointer_pair_may_be_number(pointer_pair) &&
          layouts_show_swap(&pair->older, before->start, &pair->newer, after->start));
    if (!arrived && !is_same_label && !(is_function && starts_code(&pair->newer, at.newer)))
        return false;

    pointer_pair->target = TARGET_CODE;
    pointer_pair->has_identity = is_function;
    /* A swap for a function that never ran matters only if pointers are compared. The check on
     * identity sees that, unless the other pointer is in another module, or this is a number. */
    bool is_export = is_exported(&pair->older, at.older) || is_exported(&pair->newer, at.newer);
    bool is_changed_number = pointer_pair_may_be_number(pointer_pair) && at.older != at.newer;
    bool is_swap = !pointer_pair->is_explained && (is_export || is_changed_number) &&
                   layouts_show_swap(&pair->older, at.older, &pair->newer, at.newer);
    /* What ran there is compared, but of other code without a name only its shape tells. */
    bool is_unfounded = is_changed_number && !pointer_pair->is_explained && !arrived && before &&
                        !section_is_stubs(image_section_at(pair->older.image, at.older)) &&
                        !layout_label_at(&pair->older, before->start) &&
                        !numbers_follow_function(pair, at);
    if (is_swap || is_unfounded)
        pointer_pairs_report(lockstep, pointer_pair);
    pointer_pair->is_explained = true;
    walk_link(lockstep, at);
    return true;
}

static bool is_table(const PointerPair *pointer_pair)
{
    return pointer_pair->target == TARGET_TABLE || pointer_pair->target == TARGET_OFFSETS;
}

static void examine_in_object(Lockstep *lockstep, PointerPair *pointer_pair, const Symbol *object)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair at = pointer_pair->at;
    uint64_t shift = shift_of(at);
    const Symbol *there = layout_object_at(&pair->newer, at.newer);
    bool is_same = has_moved_by(pair, object, shift) || is_renamed(pair, object, shift);
    pointer_pair->target = TARGET_OBJECT;
    pointer_pair->has_identity = true;
    pointer_pair->is_explained |= is_same;
    if (!is_same && there &&
        layouts_share_name(&pair->older, object->start, &pair->newer, there->start))
        pointer_pair->is_explained = false;
    if (pointer_pair->is_explained || at.older == at.newer)
        reach(lockstep, object->start, object->end, shift);
    tables_examine_object(lockstep, pointer_pair, object);
}

/* Optimised code indexes table[i - 1] from an address before the table. */
static void examine_as_folded(Lockstep *lockstep, const PointerPair *pointer_pair,
                              const Symbol *object)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair at = pointer_pair->at;
    const Symbol *next = layout_object_after(&pair->older, at.older);
    bool starts_something = object
                                ? at.older == object->start || symbol_is_virtual_table(object)
                                : is_table(pointer_pair) || text_starts_at(&pair->older, at.older);
    if (!pointer_pair->site || starts_something || !pair->older.has_local_names || !next ||
        next->is_copy || map_get(&lockstep->overlooked, next->start, 0) ||
        next->start - at.older > FOLDING_REACH_BYTES || ranges_has(&lockstep->pointed, at.older))
        return;
    if (has_moved_by(pair, next, shift_of(at)))
        reach(lockstep, next->start, next->end, shift_of(at));
    else
        contents_compare_pointed(lockstep, (Range){next->start, next->end}, shift_of(at), false);
}

/* A pointer just past one array, or folded to before the next, moves with that array. */
static void explain_by_neighbours(Lockstep *lockstep, PointerPair *pointer_pair, bool is_in_object)
{
    const BuildPair *pair = lockstep->pair;
    uint64_t address = pointer_pair->at.older, shift = shift_of(pointer_pair->at);
    const Symbol *before = layout_object_before(&pair->older, address);
    const Symbol *after = layout_object_after(&pair->older, address);
    if (before && (!is_in_object || before->end == address) && has_moved_by(pair, before, shift)) {
        pointer_pair->is_explained = true;
        const Coverage *coverage = lockstep->coverage;
        if (before->end == address && !map_get(&lockstep->overlooked, before->start, 0) &&
            (!coverage->is_native || ranges_meet(&coverage->pointed, before->start, before->end)))
            reach(lockstep, before->start, before->end, shift);
    }
    pointer_pair->is_explained |= has_moved_by(pair, after, shift);
}

static void examine_unnamed(Lockstep *lockstep, PointerPair *pointer_pair)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair at = pointer_pair->at;
    if (pointer_pair_may_be_number(pointer_pair) && !pointer_pair_is_acceptable(pointer_pair) &&
        numbers_data_has_stayed(pair, at.older))
        pointer_pairs_report(lockstep, pointer_pair);
    const Relocation *slot = image_relocation_at(pair->older.image, at.older);
    if (slot && (slot->kind == RELOCATION_TLS_MODULE || slot->kind == RELOCATION_TLS_DESCRIPTOR)) {
        contents_compare_always(lockstep, (Range){at.older, at.older + TLS_ARGUMENT_BYTES},
                                shift_of(at));
        ranges_add(&lockstep->claimed, at.older, at.older + TLS_ARGUMENT_BYTES);
        pointer_pair->target = TARGET_TABLE;
    } else if (lockstep->coverage->is_native) {
        assumed_data_examine_unnamed(lockstep, pointer_pair);
    } else {
        pointer_pair->target = tables_examine(lockstep, pointer_pair);
    }
    bool is_text =
        text_is_same(&pair->older, &pair->newer, at) ||
        (!pointer_pair_may_be_number(pointer_pair) && text_starts_at(&pair->older, at.older) &&
         text_starts_at(&pair->newer, at.newer));
    pointer_pair->is_explained |= is_text || is_table(pointer_pair);
    pointer_pair->has_identity =
        !pointer_pair->is_end_marker && (is_text || ranges_has(&lockstep->pointed, at.older));
}

static void examine(Lockstep *lockstep, PointerPair *pointer_pair)
{
    const BuildPair *pair = lockstep->pair;
    if (section_is_code(image_section_at(pair->older.image, pointer_pair->at.older)) &&
        examine_code(lockstep, pointer_pair))
        return;
    if (moved_lines_excuse_text(lockstep, pointer_pair))
        return;
    const Symbol *object = layout_object_at(&pair->older, pointer_pair->at.older);
    bool is_given = pointer_pair->is_explained;
    pointer_pair->is_explained |=
        keeps_name(pair, pointer_pair->at.older, shift_of(pointer_pair->at));
    /* A word that points at itself and is not followed, like __dso_handle, is only a token. */
    const Relocation *there = image_relocation_at(pair->newer.image, pointer_pair->at.newer);
    bool is_token =
        pointer_pair->slot == pointer_pair->at.older && there &&
        there->addend == pointer_pair->at.newer && !object &&
        (lockstep->coverage->is_native || !ranges_has(&lockstep->pointed, pointer_pair->at.older));
    if (explain_by_section(lockstep, pointer_pair) || is_token) {
        pointer_pair->target = TARGET_NOTHING;
        pointer_pair->is_explained = true;
        pointer_pair->has_identity = is_token;
        return;
    }
    explain_by_neighbours(lockstep, pointer_pair, object);
    if (object)
        examine_in_object(lockstep, pointer_pair, object);
    else
        examine_unnamed(lockstep, pointer_pair);
    if (!is_given)
        examine_as_folded(lockstep, pointer_pair, object);
}

bool pointer_pairs_advance(Lockstep *lockstep)
{
    bool has_work = lockstep->examined < lockstep->pointer_pairs.count;
    for (; lockstep->examined < lockstep->pointer_pairs.count; lockstep->examined++) {
        /* Examining adds pointer pairs, which may move the array. */
        PointerPair pointer_pair = lockstep->pointer_pairs.items[lockstep->examined];
        if (pointer_pair.origin != PAIR_BOUND)
            examine(lockstep, &pointer_pair);
        if (pointer_pair.origin != PAIR_BOUND && lockstep->coverage->is_native)
            assumed_data_examine_reach(lockstep, &pointer_pair);
        lockstep->pointer_pairs.items[lockstep->examined] = pointer_pair;
        if (pointer_pair.target == TARGET_OBJECT && !pointer_pair_is_acceptable(&pointer_pair))
            pointer_pairs_report(lockstep, &pointer_pair);
    }
    return has_work;
}
