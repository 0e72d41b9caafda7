#include "offline/select/diff/build_pair.h"

#include <assert.h>
#include <string.h>

#include "offline/base/hash.h"
#include "offline/select/diff/headers.h"
#include "offline/select/registration/registration.h"

static bool same_bytes(Bytes a, Bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static Bytes section_bytes(const Image *image, const Section *section)
{
    Bytes bytes = image_bytes_at(image, section->start);
    bytes.size = lesser(bytes.size, section->end - section->start);
    return bytes;
}

static bool same_sections(const Image *older, const Image *newer)
{
    if (older->sections.count != newer->sections.count || older->entry != newer->entry)
        return false;
    for (size_t i = 0; i < older->sections.count; i++) {
        const Section *a = &older->sections.items[i], *b = &newer->sections.items[i];
        if (a->start != b->start || a->end != b->end || a->flags != b->flags ||
            a->type != b->type || strcmp(a->name, b->name) != 0 ||
            image_is_writable(older, a->start) != image_is_writable(newer, a->start) ||
            (a->type != SHT_NOTE && !same_bytes(section_bytes(older, a), section_bytes(newer, b))))
            return false;
    }
    return older->thread_local_block.end == newer->thread_local_block.end &&
           older->thread_local_block.alignment == newer->thread_local_block.alignment;
}

const Symbol *definition_in(const Layout *layout, const Symbol *reference)
{
    const Symbol *symbol = layout_export(layout, reference->name, reference->version);
    return symbol && !symbol->is_copy ? symbol : NULL;
}

static bool is_import(const Symbol *symbol)
{
    return (!symbol->is_defined || symbol->is_copy) && symbol->name[0];
}

bool symbol_is_required_import(const Symbol *symbol)
{
    return is_import(symbol) && symbol->binding != STB_WEAK;
}

bool wants_static_thread_block(const Image *image)
{
    if (image->thread_local_block.start == image->thread_local_block.end)
        return false;
    VEC_EACH (relocation, image->relocations)
        if ((relocation->kind == RELOCATION_TLS_FROM_THREAD ||
             relocation->kind == RELOCATION_TLS_DESCRIPTOR) &&
            (!relocation->symbol || relocation->symbol->is_defined))
            return true;
    return false;
}

static bool changes_thread_block(const Image *before, const Image *after)
{
    const Segment *one = &before->thread_local_block, *other = &after->thread_local_block;
    return one->end - one->start != other->end - other->start ||
           one->alignment != other->alignment ||
           wants_static_thread_block(before) != wants_static_thread_block(after);
}

bool are_same_number(const Symbol *one, const Symbol *other)
{
    return one->is_absolute && other->is_absolute && one->start == other->start;
}

static size_t count_aliases(const Layout *layout, const Symbol *symbol)
{
    size_t count;
    layout_exports_at(layout, symbol->start, &count);
    return count;
}

static bool means_the_same(const Layout *here, const Symbol *symbol, const Layout *there)
{
    const Symbol *other = definition_in(there, symbol);
    /* Only their users can tell whether thread-local variables have changed. */
    if (!other || symbol->type == STT_TLS || other->type != symbol->type)
        return false;
    if ((symbol->is_absolute || other->is_absolute) && !are_same_number(symbol, other))
        return false;
    bool has_same_size = other->end - other->start == symbol->end - symbol->start;
    bool is_unique = symbol->binding == STB_GNU_UNIQUE;
    if (is_unique != (other->binding == STB_GNU_UNIQUE) ||
        (is_unique && other->lookup != symbol->lookup))
        return false;
    return other->visibility == symbol->visibility &&
           other->is_old_version == symbol->is_old_version &&
           (symbol->type != STT_OBJECT || has_same_size) &&
           (symbol->type == STT_NOTYPE ||
            count_aliases(here, symbol) == count_aliases(there, other));
}

static void add_changed_exports(BuildPair *pair, const Layout *here, const Layout *there)
{
    VEC_EACH (symbol, here->image->dynamic_symbols)
        if (symbol_is_exported(symbol) && !symbol->is_copy && !means_the_same(here, symbol, there))
            VEC_PUSH(pair->changed_exports, symbol);
}

static void list_exported_labels(BuildPair *pair)
{
    VEC_EACH (symbol, pair->older.exports)
        if (symbol->start == symbol->end && !symbol->is_absolute &&
            (symbol->type == STT_NOTYPE || symbol->type == STT_OBJECT))
            VEC_PUSH(pair->exported_labels, symbol);
}

static RtsHash import_key(const Symbol *symbol)
{
    RtsHash name = hash_text(symbol->name);
    uint64_t key[] = {name.high, name.low, hash_text(symbol->version).low, symbol->binding,
                      symbol->lookup};
    return hash_bytes(key, sizeof key);
}

static SymbolList imports_only_in(const Image *here, const Image *there)
{
    Map others = {0};
    SymbolList only = {0};
    VEC_EACH (symbol, there->dynamic_symbols) {
        RtsHash key = import_key(symbol);
        if (is_import(symbol))
            map_add(&others, key.high, key.low);
    }
    VEC_EACH (symbol, here->dynamic_symbols) {
        RtsHash key = import_key(symbol);
        if (is_import(symbol) && !map_get(&others, key.high, key.low))
            VEC_PUSH(only, symbol);
    }
    map_free(&others);
    return only;
}

static bool same_versions(const Image *before, const Image *after)
{
    bool is_same = before->versions.count == after->versions.count;
    for (size_t i = 0; is_same && i < before->versions.count; i++) {
        const SymbolVersion *a = &before->versions.items[i], *b = &after->versions.items[i];
        is_same = strcmp(a->name, b->name) == 0 &&
                  strcmp(a->library ? a->library : "", b->library ? b->library : "") == 0;
    }
    return is_same;
}

BuildPair *build_pair_new(Binary *older, Binary *newer)
{
    assert(!older->problem && !newer->problem);
    BuildPair *pair = allocate(1, sizeof *pair);
    pair->old_binary = older;
    pair->new_binary = newer;
    bool both_have_names = older->image.symbols.count > 0 && newer->image.symbols.count > 0;
    layout_build(&pair->older, &older->image, both_have_names);
    layout_build(&pair->newer, &newer->image, both_have_names);
    pair->code[0] = code_cache_new(older, &pair->older);
    pair->code[1] = code_cache_new(newer, &pair->newer);
    pair->graph = intersection_of_builds(older, newer);
    pair->old_graph = intersection_with_itself(&older->image);
    pair->header_difference = headers_difference(&older->image, &newer->image);
    pair->loads_the_same = same_sections(&older->image, &newer->image);
    if (!pair->loads_the_same) {
        add_changed_exports(pair, &pair->older, &pair->newer);
        add_changed_exports(pair, &pair->newer, &pair->older);
        list_exported_labels(pair);
        pair->old_imports = imports_only_in(&older->image, &newer->image);
        pair->new_imports = imports_only_in(&newer->image, &older->image);
        pair->changes_versions = !same_versions(&older->image, &newer->image);
        pair->changes_thread_block = changes_thread_block(&older->image, &newer->image);
    }
    return pair;
}

bool build_pair_has_same_bytes(const BuildPair *pair, Range range, uint64_t shift)
{
    Bytes before = image_bytes_at(pair->older.image, range.start);
    Bytes after = image_bytes_at(pair->newer.image, range.start + shift);
    size_t size = range.end - range.start;
    return before.size >= size && after.size >= size && memcmp(before.data, after.data, size) == 0;
}

Registration *build_pair_registration(BuildPair *pair)
{
    if (!pair->registration)
        pair->registration = registration_new(pair->old_binary, pair->new_binary);
    return pair->registration;
}

const Constructors *build_pair_constructors(BuildPair *pair)
{
    if (!pair->constructors)
        pair->constructors = constructors_new(&pair->older, &pair->newer);
    return pair->constructors;
}

Equivalence *build_pair_equivalence(BuildPair *pair)
{
    if (!pair->equivalence)
        pair->equivalence = equivalence_new(&pair->older, &pair->newer);
    return pair->equivalence;
}

const Counterparts *build_pair_counterparts(BuildPair *pair)
{
    bool has_names = pair->older.has_local_names;
    if (!pair->counterparts.older)
        counterparts_find(&pair->counterparts, binary_data_blocks(pair->old_binary, has_names),
                          binary_data_blocks(pair->new_binary, has_names));
    return &pair->counterparts;
}

void build_pair_free(BuildPair *pair)
{
    constructors_free(pair->constructors);
    counterparts_free(&pair->counterparts);
    equivalence_free(pair->equivalence);
    registration_free(pair->registration);
    layout_free(&pair->older);
    layout_free(&pair->newer);
    code_cache_free(&pair->code[0]);
    code_cache_free(&pair->code[1]);
    intersection_free(&pair->graph);
    intersection_free(&pair->old_graph);
    map_free(&pair->offset_uses);
    map_free(&pair->moved_lines);
    free(pair->changed_exports.items);
    free(pair->exported_labels.items);
    free(pair->old_imports.items);
    free(pair->new_imports.items);
    free(pair);
}

BuildPair *build_pairs_get(BuildPairs *pairs, Binary *older, Binary *newer)
{
    BuildPair *pair = (BuildPair *)map_get(&pairs->by_binaries, (uintptr_t)older, (uintptr_t)newer);
    if (!pair) {
        pair = build_pair_new(older, newer);
        map_put(&pairs->by_binaries, (uintptr_t)older, (uintptr_t)newer, (uintptr_t)pair);
        VEC_PUSH(pairs->all, pair);
    }
    return pair;
}

void build_pairs_free(BuildPairs *pairs)
{
    VEC_EACH (pair, pairs->all)
        build_pair_free(*pair);
    free(pairs->all.items);
    map_free(&pairs->by_binaries);
}
