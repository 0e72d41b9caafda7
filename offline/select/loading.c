#include "offline/select/loading.h"

#include <string.h>

#include "dwarf/abi.h"
#include "offline/base/hash.h"
#include "offline/select/diff/load_outcome.h"

Binary *module_recorded_binary(FileCache *file_cache, const ModuleState *module)
{
    if (module->pair)
        return module->pair->old_binary;
    Binary *binary =
        module->file ? binaries_open(&file_cache->binaries, module->file->path, NULL) : NULL;
    return binary && !binary->problem ? binary : NULL;
}

static bool affects_loading(const Image *image, const DynamicEntry *entry)
{
    /* Whatever loads a library has these already, and they start before all others. */
    if (entry->tag == DT_NEEDED && !image->interpreter[0] &&
        (strcmp(entry->text, "libc.so.6") == 0 || strcmp(entry->text, ABI_LOADER) == 0))
        return false;
    return entry->text != NULL;
}

/* A search path is the same if each of its folders has moved with the checkout. */
static bool same_search_path(const FileCache *file_cache, const Recording *recording,
                             const char *older, const char *newer)
{
    char *old_list = copy_text(older), *new_list = copy_text(newer), *old_rest = old_list,
         *new_rest = new_list;
    bool same = true;
    while (same && old_rest && new_rest) {
        const char *before = strsep(&old_rest, ":"), *after = strsep(&new_rest, ":");
        const char *below = path_below(recording->root, before);
        char *moved = before[0] == '/' ? file_cache_path(file_cache, below ? below : before)
                                       : copy_text(before);
        same = strcmp(before, after) == 0 || strcmp(moved, after) == 0;
        free(moved);
    }
    same &= !old_rest && !new_rest;
    free(old_list);
    free(new_list);
    return same;
}

static const DynamicEntry *next_that_matters(const Image *image, size_t *index)
{
    while (*index < image->dynamic.count)
        if (affects_loading(image, &image->dynamic.items[(*index)++]))
            return &image->dynamic.items[*index - 1];
    return NULL;
}

static LoadProperty dynamic_difference(const FileCache *file_cache, const Recording *recording,
                                       const Image *older, const Image *newer)
{
    for (size_t old_index = 0, new_index = 0;;) {
        const DynamicEntry *a = next_that_matters(older, &old_index),
                           *b = next_that_matters(newer, &new_index);
        if (!a && !b)
            return LOAD_NOTHING;
        if (a && b && a->tag == b->tag && same_search_path(file_cache, recording, a->text, b->text))
            continue;
        return (a && a->tag == DT_NEEDED) || (b && b->tag == DT_NEEDED) ? LOAD_LIBRARIES
                                                                        : LOAD_FLAGS;
    }
}

void loading_compare_headers(const FileCache *file_cache, const Recording *recording,
                             const ModuleState *module, Reasons *reasons)
{
    const Image *older = module->pair->older.image, *newer = module->pair->newer.image;
    LoadProperty difference = module->pair->header_difference;
    if (difference == LOAD_NOTHING)
        difference = dynamic_difference(file_cache, recording, older, newer);
    if (difference != LOAD_NOTHING)
        reasons_add_loading(reasons, difference, module->recorded->path);
}

typedef struct {
    FileCache *file_cache;
    const Recording *recording;
    ModuleState *modules;
    Reasons *reasons;
} Linker;

/* NULL if the module cannot be read, which has been reported, or does not count. */
static Binary *current_binary(const Linker *linker, const ModuleState *module)
{
    if (!module->file)
        return NULL;
    Binary *binary = binaries_open(&linker->file_cache->binaries, module->file->path, NULL);
    if (binary->problem)
        reasons_add_subject(linker->reasons, REASON_CANNOT_ANALYSE, binary->problem);
    return binary->problem ? NULL : binary;
}

static void add_to_link_map(const Linker *linker, const ModuleState *module, LinkMap *map)
{
    Binary *now = current_binary(linker, module);
    if (now)
        VEC_PUSH(*map,
                 (LinkedModule){.path = module->recorded->path,
                                .builds = {module->pair ? module->pair->old_binary : now, now},
                                .pair = module->pair,
                                .is_program = module->recorded->flags & RTS_MODULE_PROGRAM});
}

/* Many of a test's processes have the same modules, or none that matters. */
static void compare_load_outcomes(const Linker *linker)
{
    Map compared = {0};
    VEC_EACH (process, linker->recording->processes) {
        bool matters = false;
        VEC_EACH (number, process->modules)
            matters |= *number && load_outcome_may_differ(linker->modules[*number - 1].pair);
        if (!matters)
            continue;
        RtsHash key = hash_bytes(process->modules.items,
                                 process->modules.count * sizeof *process->modules.items);
        if (!map_add(&compared, key.high, key.low))
            continue;
        LinkMap map = {0};
        VEC_EACH (number, process->modules)
            if (*number)
                add_to_link_map(linker, &linker->modules[*number - 1], &map);
        link_map_mark_start_up(&map);
        load_outcome_compare(&map, !(linker->recording->gaps & RTS_GAP_STACK_ROOM),
                             linker->reasons);
        free(map.items);
    }
    map_free(&compared);
}

static void walk_users(const Linker *linker, const Symbol *symbol)
{
    for (size_t i = 0; i < linker->recording->modules.count; i++) {
        ModuleState *module = &linker->modules[i];
        if (module->needs_lockstep || !(module->recorded->flags & RTS_MODULE_PROJECT))
            continue;
        Binary *binary = current_binary(linker, module);
        module->needs_lockstep = binary && binary_mentions(binary, symbol->name);
    }
}

static void follow_changed_export(const Linker *linker, const Symbol *symbol)
{
    RtsHash name = hash_text(symbol->name);
    VEC_EACH (lookup, linker->recording->lookups)
        if (rts_same_hash(*lookup, name))
            reasons_add_subject(linker->reasons, REASON_LOOKED_UP_SYMBOL, symbol->name);
    walk_users(linker, symbol);
}

void loading_compare_symbols(FileCache *file_cache, const Recording *recording,
                             ModuleState *modules, Reasons *reasons)
{
    Linker linker = {file_cache, recording, modules, reasons};
    compare_load_outcomes(&linker);
    for (size_t i = 0; i < recording->modules.count; i++) {
        if (!modules[i].pair)
            continue;
        VEC_EACH (symbol, modules[i].pair->changed_exports)
            follow_changed_export(&linker, *symbol);
        /* Only the walk of a label's user tells which labels it takes, and so what they bound. */
        VEC_EACH (label, modules[i].pair->exported_labels)
            walk_users(&linker, *label);
    }
}
