#include "offline/select/diff/link_map.h"

#include <string.h>

static bool is_named(const LinkedModule *module, const char *name)
{
    VEC_EACH (entry, module->builds[BUILD_NEW]->image.dynamic)
        if (entry->tag == DT_SONAME && strcmp(entry->text, name) == 0)
            return true;
    return strcmp(basename(name), basename(module->path)) == 0;
}

const LinkedModule *link_map_library(const LinkMap *map, const char *name)
{
    VEC_EACH (module, *map)
        if (is_named(module, name))
            return module;
    return NULL;
}

bool link_map_needs(const LinkedModule *user, const LinkedModule *library)
{
    VEC_EACH (entry, user->builds[BUILD_NEW]->image.dynamic)
        if (entry->tag == DT_NEEDED && is_named(library, entry->text))
            return true;
    return false;
}

static void mark_with_libraries(LinkMap *map, LinkedModule *module)
{
    if (module->is_from_start_up)
        return;
    module->is_from_start_up = true;
    VEC_EACH (entry, module->builds[BUILD_NEW]->image.dynamic) {
        const LinkedModule *library =
            entry->tag == DT_NEEDED ? link_map_library(map, entry->text) : NULL;
        if (library)
            mark_with_libraries(map, &map->items[library - map->items]);
    }
}

void link_map_mark_start_up(LinkMap *map)
{
    VEC_EACH (module, *map)
        if (module->is_program)
            mark_with_libraries(map, module);
}

static bool defines(const LinkedModule *module, Build build, const Symbol *import)
{
    const Symbol *found = definition_in(binary_exports(module->builds[build]), import);
    return found && (!import->is_copy || found->end - found->start == import->end - import->start);
}

/* Searches a module and the libraries that it needs. */
static bool provides(const LinkMap *map, Build build, const LinkedModule *module,
                     const Symbol *import, bool *is_searched)
{
    if (!module || is_searched[module - map->items])
        return false;
    is_searched[module - map->items] = true;
    if (defines(module, build, import))
        return true;
    VEC_EACH (entry, module->builds[build]->image.dynamic)
        if (entry->tag == DT_NEEDED &&
            provides(map, build, link_map_library(map, entry->text), import, is_searched))
            return true;
    return false;
}

bool link_map_resolves(const LinkMap *map, Build build, const LinkedModule *importer,
                       const Symbol *import)
{
    VEC_EACH (module, *map)
        if (module->is_from_start_up && defines(module, build, import))
            return true;
    bool *is_searched = allocate(map->count, sizeof *is_searched);
    bool is_provided = provides(map, build, importer, import, is_searched);
    free(is_searched);
    return is_provided;
}

bool link_map_may_call(const LinkMap *map, const char *function)
{
    VEC_EACH (module, *map) {
        Binary *binary = module->builds[BUILD_OLD];
        const Symbol *mention = binary_mentions(binary, function);
        if (mention ? !mention->is_defined : module->is_program && !binary->image.interpreter[0])
            return true;
    }
    return false;
}
