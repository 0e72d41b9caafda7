#include "offline/select/diff/roots.h"

#include "offline/base/hash.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/trusted_startup.h"
#include "offline/select/diff/walk.h"

void roots_credit_copies(Replay *library, const Image *program, const Coverage *coverage)
{
    VEC_EACH (copy, program->relocations) {
        const Symbol *original =
            copy->kind == RELOCATION_COPY ? definition_in(&library->pair->old, copy->symbol) : NULL;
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

static void report_loading(Replay *replay, const char *what)
{
    char *subject = format_text("%s of %s", what, replay->path);
    reasons_add_subject(replay->reasons, REASON_LOADING_CHANGED, subject);
    free(subject);
}

static Range section_of_type(const Image *image, uint32_t type)
{
    VEC_EACH (section, image->sections)
        if (section->type == type)
            return (Range){section->start, section->end};
    return (Range){0, 0};
}

static void pair_start_and_end(Replay *replay, int64_t function_tag, uint32_t array_type,
                               const char *what)
{
    const Image *old = replay->pair->old.image, *new = replay->pair->new.image;
    AddressPair function = {image_dynamic_value(old, function_tag),
                            image_dynamic_value(new, function_tag)};
    Range old_array = section_of_type(old, array_type),
          new_array = section_of_type(new, array_type);
    bool is_trusted =
        array_type == SHT_INIT_ARRAY && replay->trusts_registration && trusted_startup_add(replay);
    if (!function.old != !function.new ||
        (!is_trusted && old_array.end - old_array.start != new_array.end - new_array.start)) {
        report_loading(replay, what);
        return;
    }
    walk_link(replay, function);
    if (!is_trusted)
        contents_compare_always(replay, old_array, new_array.start - old_array.start);
    ranges_add(&replay->claimed, old_array.start, old_array.end);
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
static void pair_resolvers(Replay *replay)
{
    const BuildPair *pair = replay->pair;
    Addresses old = resolvers_of(pair->old.image), new = resolvers_of(pair->new.image);
    if (old.count != new.count)
        report_loading(replay, "the set of IFUNC resolvers");
    for (size_t i = 0; old.count == new.count &&i < old.count; i++) {
        AddressPair at = {old.items[i], new.items[i]};
        if (!layouts_share_name(&pair->old, at.old, &pair->new, at.new))
            VEC_EACH (candidate, new)
                if (layouts_share_name(&pair->old, at.old, &pair->new, *candidate))
                    at.new = *candidate;
        walk_link(replay, at);
    }
    free(old.items);
    free(new.items);
}

static void pair_export(Replay *replay, const Symbol *old)
{
    const Symbol *new = layout_export(&replay->pair->new, old->name, old->version);
    if (!old->is_copy) {
        if (new)
            anchors_add(replay, (Anchor){.at = {old->start, new->start}, .is_explained = true});
        return;
    }
    /* A library's use of its own variable is the same, copied here or not. */
    ranges_add(&replay->claimed, old->start, old->end);
    if (new &&image_is_writable(replay->pair->old.image, old->start))
        VEC_PUSH(replay->pieces, (Piece){old->start, old->end, new->start - old->start});
}

void roots_add_lookup(Replay *replay, RtsHash name)
{
    VEC_EACH (label, replay->pair->exported_labels)
        if (rts_same_hash(hash_text((*label)->name), name))
            pair_export(replay, *label);
}

static void pair_used_exports(Replay *replay)
{
    const Layout *old = &replay->pair->old;
    VEC_EACH (arrival, replay->coverage->arrivals) {
        size_t count;
        const Symbol *exports = layout_exports_at(old, arrival->start, &count);
        for (size_t i = 0; i < count; i++)
            pair_export(replay, &exports[i]);
    }
    VEC_EACH (symbol, old->exports)
        if (symbol->type != STT_FUNC && ranges_meet(&replay->pointed, symbol->start, symbol->end))
            pair_export(replay, symbol);
}

/* A static position-independent program relocates itself, which may look like a write before the
 * first read. */
static void count_relocated_as_read(Replay *replay)
{
    VEC_EACH (relocation, replay->pair->old.image->relocations)
        if (ranges_meet(&replay->pointed, relocation->start, relocation->end))
            ranges_add(&replay->initial, relocation->start, relocation->end);
    ranges_normalise(&replay->initial);
}

bool roots_were_reached(const Image *image, const Coverage *coverage, bool is_program)
{
    Range constructors = section_of_type(image, SHT_INIT_ARRAY);
    uint64_t first = is_program ? image->entry : image_dynamic_value(image, DT_INIT);
    if (!first && constructors.start < constructors.end)
        first = stored_address(image, constructors.start);
    return !first || ranges_has(&coverage->code, first);
}

void roots_add(Replay *replay)
{
    const Image *old = replay->pair->old.image, *new = replay->pair->new.image;
    if (!roots_were_reached(old, replay->coverage, replay->is_program)) {
        char *sentence =
            format_text("did not get as far as starting %s, which may load now", replay->path);
        reasons_add_subject(replay->reasons, REASON_BINDING_CHANGED, sentence);
        free(sentence);
        return;
    }
    if (replay->is_program && !old->is_fixed && !old->interpreter[0])
        count_relocated_as_read(replay);
    if (replay->is_program)
        walk_link(replay, (AddressPair){old->entry, new->entry});
    pair_start_and_end(replay, DT_NULL, SHT_PREINIT_ARRAY, "the list of constructors");
    pair_start_and_end(replay, DT_INIT, SHT_INIT_ARRAY, "the list of constructors");
    pair_start_and_end(replay, DT_FINI, SHT_FINI_ARRAY, "the list of destructors");
    pair_resolvers(replay);
    pair_used_exports(replay);
}
