#include "offline/select/diff/load_outcome.h"

#include <string.h>

enum {
    /* Blocks that are smaller than this in all fit into the smallest stack that glibc allows. */
    HARMLESS_THREAD_BYTES = 4096
};

bool load_outcome_may_differ(const BuildPair *pair)
{
    return pair &&
           (pair->changed_exports.count || pair->old_imports.count || pair->new_imports.count ||
            pair->changes_versions || pair->changes_thread_block);
}

static void check_import(const LinkMap *map, Build build, const LinkedModule *importer,
                         const Symbol *import, Reasons *reasons)
{
    if (!import || !symbol_is_required_import(import) ||
        link_map_resolves(map, build, importer, import))
        return;
    if (build == BUILD_NEW)
        reasons_add_subject(reasons, REASON_UNRESOLVED, import->name);
    else
        reasons_add_subjects(reasons, REASON_MAY_LOAD_NOW, importer->path, import->name);
}

static void compare_symbols(const LinkMap *map, const LinkedModule *changed, Reasons *reasons)
{
    VEC_EACH (import, changed->pair->new_imports)
        check_import(map, BUILD_NEW, changed, *import, reasons);
    VEC_EACH (import, changed->pair->old_imports)
        check_import(map, BUILD_OLD, changed, *import, reasons);
    VEC_EACH (export, changed->pair->changed_exports)
        VEC_EACH (user, *map)
            for (Build build = BUILD_OLD; build < BUILD_LIMIT; build++)
                check_import(map, build, user,
                             binary_mentions(user->builds[build], (*export)->name), reasons);
}

static bool defines_version(const Image *image, const char *name)
{
    VEC_EACH (version, image->versions)
        if (!version->library && strcmp(version->name, name) == 0)
            return true;
    return false;
}

/* The loader checks each needed version, even one that only a weak symbol has. */
static void compare_versions(const LinkMap *map, Build build, const LinkedModule *changed,
                             Reasons *reasons)
{
    VEC_EACH (user, *map) {
        VEC_EACH (version, user->builds[build]->image.versions) {
            const LinkedModule *library =
                version->library ? link_map_library(map, version->library) : NULL;
            if (library && (user == changed || library == changed) &&
                !defines_version(&library->builds[build]->image, version->name))
                reasons_add_loading(reasons, LOAD_VERSIONS, changed->path);
        }
    }
}

/* A module whose reference is bound to a plug-in keeps that loaded for as long as it is itself. */
static bool may_keep_loaded(const LinkedModule *user, const LinkedModule *definer,
                            const Symbol *symbol)
{
    if (user == definer || definer->is_from_start_up || link_map_needs(user, definer))
        return false;
    Lookup lookups[BUILD_LIMIT];
    for (Build build = BUILD_OLD; build < BUILD_LIMIT; build++) {
        const Symbol *use = binary_mentions(user->builds[build], symbol->name);
        bool is_bound = use && !(use->is_defined && user->is_from_start_up) &&
                        definition_in(binary_exports(definer->builds[build]), use);
        lookups[build] = is_bound ? use->lookup : LOOKUP_NEVER;
    }
    return lookups[BUILD_OLD] != lookups[BUILD_NEW];
}

/* The first lookup of a unique symbol keeps its module loaded for good. -1 if it is not unique. */
static int unique_lookup(const LinkedModule *module, Build build, const Symbol *symbol)
{
    const Symbol *there = binary_mentions(module->builds[build], symbol->name);
    return there && there->binding == STB_GNU_UNIQUE ? there->lookup : -1;
}

static const Symbol *first_changed_tie(const LinkMap *map, const LinkedModule *changed,
                                       const SymbolList *symbols)
{
    VEC_EACH (symbol, *symbols) {
        if (!changed->is_from_start_up && unique_lookup(changed, BUILD_OLD, *symbol) !=
                                              unique_lookup(changed, BUILD_NEW, *symbol))
            return *symbol;
        VEC_EACH (other, *map)
            if (may_keep_loaded(other, changed, *symbol) ||
                may_keep_loaded(changed, other, *symbol))
                return *symbol;
    }
    return NULL;
}

static void compare_unloading(const LinkMap *map, const LinkedModule *changed, Reasons *reasons)
{
    const BuildPair *pair = changed->pair;
    const SymbolList *lists[] = {&pair->changed_exports, &pair->old_imports, &pair->new_imports};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const Symbol *tie = first_changed_tie(map, changed, lists[i]);
        if (tie)
            reasons_add_subjects(reasons, REASON_UNLOADING_CHANGED, changed->path, tie->name);
    }
}

static uint64_t thread_bytes(const LinkMap *map, Build build)
{
    uint64_t total = 0;
    VEC_EACH (module, *map) {
        const Segment *block = &module->builds[build]->image.thread_local_block;
        total += module->is_from_start_up ? block->end - block->start + block->alignment : 0;
    }
    return total;
}

/* A thread that did not start for want of room has left no trace. */
static bool may_have_lacked_stack(const LinkMap *map)
{
    return thread_bytes(map, BUILD_OLD) > HARMLESS_THREAD_BYTES &&
           (link_map_may_call(map, "pthread_attr_setstacksize") ||
            link_map_may_call(map, "pthread_attr_setstack"));
}

/* Whether its own code or another module's makes the loader put its block beside the program's. */
static bool takes_spare_room(const LinkMap *map, Build build, const LinkedModule *module)
{
    if (module->is_from_start_up)
        return false;
    const Segment *block = &module->builds[build]->image.thread_local_block;
    if (block->start == block->end)
        return false;
    VEC_EACH (symbol, module->builds[build]->image.dynamic_symbols) {
        if (symbol->type != STT_TLS || !symbol->is_defined)
            continue;
        VEC_EACH (user, *map) {
            const Symbol *use = binary_mentions(user->builds[build], symbol->name);
            if (use && use->lookup == LOOKUP_STATIC_TLS)
                return true;
        }
    }
    return wants_static_thread_block(&module->builds[build]->image);
}

static bool changes_spare_room(const LinkMap *map, const LinkedModule *changed)
{
    for (Build build = BUILD_OLD; build < BUILD_LIMIT; build++)
        VEC_EACH (module, *map)
            if ((module == changed || changed->is_from_start_up) &&
                takes_spare_room(map, build, module))
                return true;
    return false;
}

static void compare_thread_block(const LinkMap *map, const LinkedModule *changed,
                                 bool has_stack_to_spare, Reasons *reasons)
{
    bool shares_stacks =
        changed->is_from_start_up && (!has_stack_to_spare || may_have_lacked_stack(map));
    if (shares_stacks || changes_spare_room(map, changed))
        reasons_add_loading(reasons, LOAD_THREAD_BLOCK, changed->path);
}

/* A new import may be what first asks for another module's block to be static. */
static bool imports_thread_local(const SymbolList *imports)
{
    VEC_EACH (import, *imports)
        if ((*import)->type == STT_TLS)
            return true;
    return false;
}

static void compare_static_blocks(const LinkMap *map, Reasons *reasons)
{
    VEC_EACH (module, *map)
        if (takes_spare_room(map, BUILD_OLD, module) != takes_spare_room(map, BUILD_NEW, module))
            reasons_add_loading(reasons, LOAD_THREAD_BLOCK, module->path);
}

void load_outcome_compare(const LinkMap *map, bool has_stack_to_spare, Reasons *reasons)
{
    bool may_unload = link_map_may_call(map, "dlclose");
    VEC_EACH (module, *map) {
        const BuildPair *pair = module->pair;
        if (!load_outcome_may_differ(pair))
            continue;
        compare_symbols(map, module, reasons);
        for (Build build = BUILD_OLD; pair->changes_versions && build < BUILD_LIMIT; build++)
            compare_versions(map, build, module, reasons);
        if (may_unload)
            compare_unloading(map, module, reasons);
        if (pair->changes_thread_block)
            compare_thread_block(map, module, has_stack_to_spare, reasons);
        if (imports_thread_local(&pair->old_imports) || imports_thread_local(&pair->new_imports))
            compare_static_blocks(map, reasons);
    }
}
