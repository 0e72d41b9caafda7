#include "offline/select/loading.h"

#include <string.h>

#include "offline/base/hash.h"

static bool affects_loading(const Image *image, const DynamicEntry *entry)
{
    /* Whatever loads a library has these already, and they start before all others. */
    if (entry->tag == DT_NEEDED && !image->interpreter[0] &&
        (strcmp(entry->text, "libc.so.6") == 0 || strcmp(entry->text, "ld-linux-x86-64.so.2") == 0))
        return false;
    return entry->text || entry->tag == DT_FLAGS || entry->tag == DT_FLAGS_1 ||
           entry->tag == DT_SYMBOLIC || entry->tag == DT_BIND_NOW;
}

/* A search path is the same if each of its folders has moved with the checkout. */
static bool same_search_path(const Present *present, const Recording *recording, const char *old,
                             const char *new)
{
    char *old_list = copy_text(old), *new_list = copy_text(new), *old_rest = old_list,
         *new_rest = new_list;
    bool same = true;
    while (same && old_rest && new_rest) {
        const char *before = strsep(&old_rest, ":"), *after = strsep(&new_rest, ":");
        const char *below = path_below(recording->root, before);
        char *moved =
            before[0] == '/' ? present_path(present, below ? below : before) : copy_text(before);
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

static const char *dynamic_difference(const Present *present, const Recording *recording,
                                      const Image *old, const Image *new)
{
    for (size_t old_index = 0, new_index = 0;;) {
        const DynamicEntry *a = next_that_matters(old, &old_index),
                           *b = next_that_matters(new, &new_index);
        if (!a && !b)
            return NULL;
        if (a && b && a->tag == b->tag &&
            (a->text ? same_search_path(present, recording, a->text, b->text)
                     : a->value == b->value))
            continue;
        return (a && a->tag == DT_NEEDED) || (b && b->tag == DT_NEEDED)
                   ? "the list of libraries"
                   : "a search path or loader flag";
    }
}

void loading_compare_headers(const Present *present, const Recording *recording,
                             const ModuleState *module, Reasons *reasons)
{
    const Image *old = module->pair->old.image, *new = module->pair->new.image;
    const char *difference = dynamic_difference(present, recording, old, new);
    if (old->is_fixed != new->is_fixed || strcmp(old->interpreter, new->interpreter) != 0)
        difference = "the kind of linking";
    else if (old->stack_flags != new->stack_flags || old->stack_size != new->stack_size)
        difference = "the stack setting";
    else if (module->pair->loses_version)
        difference = "the list of symbol versions";
    if (!difference)
        return;
    char *subject = format_text("%s of %s", difference, module->recorded->path);
    reasons_add_subject(reasons, REASON_LOADING_CHANGED, subject);
    free(subject);
}

typedef struct {
    Present *present;
    const Recording *recording;
    ModuleState *modules;
    Reasons *reasons;
} Linker;

/* NULL if the module cannot be read, which has been reported, or does not count. */
static Binary *current_binary(const Linker *linker, const ModuleState *module)
{
    if (!module->file)
        return NULL;
    Binary *binary = binaries_open(&linker->present->binaries, module->file->path, NULL);
    if (binary->problem)
        reasons_add_subject(linker->reasons, REASON_CANNOT_ANALYSE, binary->problem);
    return binary->problem ? NULL : binary;
}

static bool is_needed_by(const Image *image, const ModuleState *library)
{
    VEC_EACH (entry, image->dynamic)
        if (entry->tag == DT_NEEDED &&
            strcmp(basename(entry->text), basename(library->recorded->path)) == 0)
            return true;
    return false;
}

/* Searches a module and the libraries that it needs, among those of one process. */
static bool provides(const Linker *linker, const RecordedProcess *process,
                     const ModuleState *module, const Symbol *import, Map *searched)
{
    Binary *binary =
        map_add(searched, (uintptr_t)module, 0) ? current_binary(linker, module) : NULL;
    if (!binary)
        return false;
    const Symbol *found = definition_in(binary_exports(binary), import);
    if (found)
        return !import->is_copy || found->end - found->start == import->end - import->start;
    VEC_EACH (number, process->modules) {
        const ModuleState *library = *number ? &linker->modules[*number - 1] : NULL;
        if (library && is_needed_by(&binary->image, library) &&
            provides(linker, process, library, import, searched))
            return true;
    }
    return false;
}

/* Other plug-ins do not count: they may be loaded later, or locally. */
static bool resolves_in(const Linker *linker, const RecordedProcess *process,
                        const ModuleState *importer, const Symbol *import)
{
    Map searched = {0};
    bool is_provided = provides(linker, process, importer, import, &searched);
    VEC_EACH (number, process->modules)
        if (!is_provided && *number &&
            (linker->modules[*number - 1].recorded->flags & RTS_MODULE_PROGRAM))
            is_provided =
                provides(linker, process, &linker->modules[*number - 1], import, &searched);
    map_free(&searched);
    return is_provided;
}

static void require(const Linker *linker, const ModuleState *importer, const Symbol *import)
{
    VEC_EACH (process, linker->recording->processes)
        VEC_EACH (number, process->modules)
            if (*number && &linker->modules[*number - 1] == importer &&
                !resolves_in(linker, process, importer, import))
                reasons_add_subject(linker->reasons, REASON_UNRESOLVED, import->name);
}

static void report_binding(const Linker *linker, const Symbol *symbol, const char *system_user)
{
    char *sentence =
        system_user
            ? format_text("loaded %s, which may use %s, whose definition changed", system_user,
                          symbol->name)
            : format_text("looked up %s with dlsym, and its definition changed", symbol->name);
    reasons_add_subject(linker->reasons, REASON_BINDING_CHANGED, sentence);
    free(sentence);
}

static void follow_changed_export(const Linker *linker, const Symbol *symbol)
{
    RtsHash name = hash_text(symbol->name);
    VEC_EACH (lookup, linker->recording->lookups)
        if (rts_same_hash(*lookup, name))
            report_binding(linker, symbol, NULL);
    for (size_t i = 0; i < linker->recording->modules.count; i++) {
        ModuleState *module = &linker->modules[i];
        Binary *binary = current_binary(linker, module);
        const Symbol *mention = binary ? binary_mentions(binary, symbol->name) : NULL;
        if (!mention)
            continue;
        if (!(module->recorded->flags & RTS_MODULE_PROJECT)) {
            report_binding(linker, symbol, module->recorded->path);
            continue;
        }
        module->needs_replay = true;
        if (symbol_is_required_import(mention))
            require(linker, module, mention);
    }
}

void loading_compare_symbols(Present *present, const Recording *recording, ModuleState *modules,
                             Reasons *reasons)
{
    Linker linker = {present, recording, modules, reasons};
    for (size_t i = 0; i < recording->modules.count; i++) {
        if (!modules[i].pair)
            continue;
        VEC_EACH (import, modules[i].pair->new_imports)
            require(&linker, &modules[i], *import);
        VEC_EACH (symbol, modules[i].pair->changed_exports)
            follow_changed_export(&linker, *symbol);
    }
}
