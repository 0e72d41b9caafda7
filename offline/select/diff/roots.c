#include "offline/select/diff/roots.h"

#include "offline/base/hash.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/criterion_roots.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"
#include "offline/select/registration/trusted_startup.h"

void roots_credit_copies(Lockstep *library, const Image *program, const Coverage *coverage)
{
    VEC_EACH (copy, program->relocations) {
        const Symbol *original = copy->kind == RELOCATION_COPY
                                     ? definition_in(&library->pair->older, copy->symbol)
                                     : NULL;
        if (!original)
            continue;
        uint64_t shift = original->start - copy->start;
        Range window = {copy->start, copy->end};
        /* A system program has no marks, and may have read any of it. */
        if (!coverage)
            ranges_add(&library->initial, window.start + shift, window.end + shift);
        for (Range read; coverage && ranges_next_inside(&coverage->initial, &window, &read);)
            ranges_add(&library->initial, read.start + shift, read.end + shift);
        ranges_add(&library->pointed, copy->start + shift, copy->end + shift);
    }
    ranges_normalise(&library->initial);
    ranges_normalise(&library->pointed);
}

/* False, having done nothing, if no file has gained or lost a constructor. */
static bool pair_changed_constructors(Lockstep *lockstep)
{
    const Constructors *constructors = build_pair_constructors(lockstep->pair);
    const OddConstructor *odd = &constructors->odd;
    if (!constructors->is_in_step) {
        if (odd->name)
            reasons_add_subjects(lockstep->reasons,
                                 odd->only_starts_streams ? REASON_STREAMS_MOVED
                                 : odd->is_new            ? REASON_CONSTRUCTOR_ADDED
                                                          : REASON_CONSTRUCTOR_GONE,
                                 lockstep->path, odd->name);
        return odd->name;
    }
    lockstep->unchecked_code = &constructors->idle_code;
    VEC_EACH (range, constructors->idle_data)
        VEC_PUSH(lockstep->claimed, *range);
    VEC_EACH (slot, constructors->slots)
        contents_compare_always(lockstep, (Range){slot->older, slot->older + sizeof(uint64_t)},
                                shift_of(*slot));
    return true;
}

static void pair_start_and_end(Lockstep *lockstep, int64_t function_tag, uint32_t array_type,
                               LoadProperty what)
{
    const Image *older = lockstep->pair->older.image, *newer = lockstep->pair->newer.image;
    AddressPair function = {image_dynamic_value(older, function_tag),
                            image_dynamic_value(newer, function_tag)};
    Range old_array = section_of_type(older, array_type),
          new_array = section_of_type(newer, array_type);
    bool is_paired = array_type == SHT_INIT_ARRAY &&
                     ((lockstep->trusts_registration && trusted_startup_add(lockstep)) ||
                      pair_changed_constructors(lockstep));
    if (!function.older != !function.newer ||
        (!is_paired && old_array.end - old_array.start != new_array.end - new_array.start)) {
        reasons_add_loading(lockstep->reasons, what, lockstep->path);
        return;
    }
    walk_link(lockstep, function);
    if (!is_paired)
        contents_compare_always(lockstep, old_array, new_array.start - old_array.start);
    ranges_add(&lockstep->claimed, old_array.start, old_array.end);
}

typedef VEC(uint64_t) Addresses;

static Addresses resolvers_of(const Image *image)
{
    Addresses resolvers = {0};
    Map known = {0};
    VEC_EACH (relocation, image->relocations)
        if (relocation->kind == RELOCATION_RESOLVED && map_add(&known, relocation->addend, 0))
            VEC_PUSH(resolvers, relocation->addend);
    map_free(&known);
    return resolvers;
}

/* Every IFUNC resolver runs at start-up, whether or not its function is called. */
static void pair_resolvers(Lockstep *lockstep)
{
    const BuildPair *pair = lockstep->pair;
    Addresses older = resolvers_of(pair->older.image), newer = resolvers_of(pair->newer.image);
    if (older.count != newer.count)
        reasons_add_loading(lockstep->reasons, LOAD_RESOLVERS, lockstep->path);
    for (size_t i = 0; older.count == newer.count && i < older.count; i++) {
        AddressPair at = {older.items[i], newer.items[i]};
        if (!layouts_share_name(&pair->older, at.older, &pair->newer, at.newer))
            VEC_EACH (candidate, newer)
                if (layouts_share_name(&pair->older, at.older, &pair->newer, *candidate))
                    at.newer = *candidate;
        walk_link(lockstep, at);
    }
    free(older.items);
    free(newer.items);
}

static void pair_export(Lockstep *lockstep, const Symbol *older)
{
    const Symbol *newer = layout_export(&lockstep->pair->newer, older->name, older->version);
    if (!older->is_copy) {
        if (newer)
            pointer_pairs_add(
                lockstep, (PointerPair){.at = {older->start, newer->start}, .origin = PAIR_GIVEN});
        return;
    }
    /* A library's use of its own variable is the same, copied here or not. */
    ranges_add(&lockstep->claimed, older->start, older->end);
    if (newer && image_is_writable(lockstep->pair->older.image, older->start))
        VEC_PUSH(lockstep->pieces, (Piece){older->start, older->end, newer->start - older->start});
}

void roots_add_lookup(Lockstep *lockstep, RtsHash name)
{
    VEC_EACH (label, lockstep->pair->exported_labels)
        if (rts_same_hash(hash_text((*label)->name), name))
            pair_export(lockstep, *label);
}

static void pair_used_exports(Lockstep *lockstep)
{
    const Layout *older = &lockstep->pair->older;
    VEC_EACH (arrival, lockstep->coverage->arrivals) {
        size_t count;
        const Symbol *exports = layout_exports_at(older, arrival->start, &count);
        for (size_t i = 0; i < count; i++)
            pair_export(lockstep, &exports[i]);
    }
    const Coverage *coverage = lockstep->coverage;
    const Ranges *used = coverage->is_native ? &coverage->pointed : &lockstep->pointed;
    VEC_EACH (symbol, older->exports)
        if (symbol->type != STT_FUNC && ranges_meet(used, symbol->start, symbol->end))
            pair_export(lockstep, symbol);
}

/* A static position-independent program relocates itself, which may look like a write before the
 * first read. */
static void count_relocated_as_read(Lockstep *lockstep)
{
    VEC_EACH (relocation, lockstep->pair->older.image->relocations)
        if (ranges_meet(&lockstep->pointed, relocation->start, relocation->end))
            ranges_add(&lockstep->initial, relocation->start, relocation->end);
    ranges_normalise(&lockstep->initial);
}

bool roots_were_reached(const Image *image, const Coverage *coverage, bool is_program)
{
    Range constructors = section_of_type(image, SHT_INIT_ARRAY);
    uint64_t first = is_program ? image->entry : image_dynamic_value(image, DT_INIT);
    if (!first && constructors.start < constructors.end)
        first = stored_address(image, constructors.start);
    return !first || ranges_has(&coverage->code, first);
}

void roots_add(Lockstep *lockstep)
{
    const Image *older = lockstep->pair->older.image, *newer = lockstep->pair->newer.image;
    if (!roots_were_reached(older, lockstep->coverage, lockstep->is_program)) {
        reasons_add_subject(lockstep->reasons, REASON_NEVER_STARTED, lockstep->path);
        return;
    }
    if (lockstep->coverage->unbounded_site)
        lockstep_report(lockstep, REASON_READS_UNBOUNDED, lockstep->coverage->unbounded_site, 0);
    if (lockstep->is_program && !older->is_fixed && !older->interpreter[0])
        count_relocated_as_read(lockstep);
    if (lockstep->is_program)
        walk_link(lockstep, (AddressPair){older->entry, newer->entry});
    pair_start_and_end(lockstep, DT_NULL, SHT_PREINIT_ARRAY, LOAD_CONSTRUCTORS);
    pair_start_and_end(lockstep, DT_INIT, SHT_INIT_ARRAY, LOAD_CONSTRUCTORS);
    pair_start_and_end(lockstep, DT_FINI, SHT_FINI_ARRAY, LOAD_DESTRUCTORS);
    pair_resolvers(lockstep);
    criterion_roots_add(lockstep);
    pair_used_exports(lockstep);
}
