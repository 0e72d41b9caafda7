#include "offline/select/inputs/library_cache.h"

#include <string.h>

#include "dwarf/abi.h"

#define MAGIC "glibc-ld.so.cache1.1"

enum {
    HEADER_BYTES = 48,
    ENTRY_BYTES = 24
};

static const char *text_at(Bytes cache, uint64_t offset)
{
    Bytes rest = di_bytes_from(cache, offset);
    return take_text(&rest);
}

/* A name with several entries gets the path "", since the choice may depend on the CPU. */
static bool index_cache(Bytes cache, Map *paths)
{
    if (cache.size < HEADER_BYTES || memcmp(cache.data, MAGIC, strlen(MAGIC)) != 0)
        return false;
    Bytes header = di_bytes_from(cache, strlen(MAGIC)),
          entries = di_bytes_from(cache, HEADER_BYTES);
    for (uint64_t count = di_take_unsigned(&header, 4); count > 0 && !entries.overrun; count--) {
        Bytes entry = di_take_bytes(&entries, ENTRY_BYTES);
        uint64_t flags = di_take_unsigned(&entry, 4);
        const char *name = text_at(cache, di_take_unsigned(&entry, 4));
        const char *path = text_at(cache, di_take_unsigned(&entry, 4));
        if (flags == ABI_LIBRARY_CACHE_FLAGS)
            map_put_text(paths, name, (uintptr_t)(map_get_text(paths, name) ? "" : path));
    }
    return !entries.overrun;
}

static bool was_loaded(const Recording *recording, const char *name)
{
    VEC_EACH (module, recording->modules)
        if (strcmp(basename(module->path), name) == 0)
            return true;
    return false;
}

static bool agrees(const Map *paths, const Recording *recording)
{
    VEC_EACH (module, recording->modules) {
        const char *now = (const char *)map_get_text(paths, basename(module->path));
        bool is_loader = strncmp(basename(module->path), "ld-linux", strlen("ld-linux")) == 0;
        if ((module->flags & RTS_MODULE_PROGRAM) || is_loader)
            continue;
        /* Outside the project root, a library may have been found through the cache alone. */
        bool may_need_cache = module->path[0] == '/';
        if (now ? strcmp(now, module->path) != 0 : may_need_cache)
            return false;
    }
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_ABSENT && map_get_text(paths, basename(input->path)) &&
            !was_loaded(recording, basename(input->path)))
            return false;
    return true;
}

bool library_cache_agrees(LibraryCache *cache, const char *path, const Recording *recording)
{
    FileContent *content = &cache->content;
    if (!cache->was_read)
        cache->is_usable =
            file_read(path, content, &(Error){0}) &&
            index_cache((Bytes){content->bytes, content->size, false}, &cache->paths);
    cache->was_read = true;
    return cache->is_usable && agrees(&cache->paths, recording);
}

void library_cache_free(LibraryCache *cache)
{
    map_free(&cache->paths);
    free(cache->content.bytes);
}
