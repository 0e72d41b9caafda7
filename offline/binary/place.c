#include "offline/binary/place.h"

#include "dwarf/obstacles.h"

DebugInfo *origin_debug_info(const Origin *origin)
{
    return origin->binary ? binary_debug_info(origin->binary) : NULL;
}

const char *origin_obstacle(const Origin *origin)
{
    DebugInfo *info = origin_debug_info(origin);
    return info ? debuginfo_obstacle(info) : "no copy that can be read; record again";
}

static const char *source_name(const Origin *origin, DebugInfo *info, const char *written)
{
    if (!written)
        return NULL;
    const char *file =
        debuginfo_find_source(info, written, &(SourceRoots){origin->root, origin->recorded_root});
    const char *below = path_below(origin->recorded_root, file);
    below = below ? below : path_below(origin->root, file);
    return below ? below : file;
}

size_t places_at(const Origin *origin, uint64_t address, Place places[MAX_INLINE_DEPTH])
{
    DebugInfo *info = origin_debug_info(origin);
    SourcePlace chain[MAX_INLINE_DEPTH];
    size_t depth = info ? debuginfo_places(info, address, chain, MAX_INLINE_DEPTH) : 0;
    places[0] = (Place){.module = origin->path, .offset = address};
    for (size_t i = 0; i < depth; i++)
        places[i] = (Place){.file = chain[i].line ? source_name(origin, info, chain[i].file) : NULL,
                            .line = chain[i].line,
                            .function = chain[i].function,
                            .inlined_into = i + 1 < depth ? chain[depth - 1].function : NULL,
                            .module = origin->path,
                            .offset = address};
    return depth ? depth : 1;
}

Place place_at(const Origin *origin, uint64_t address)
{
    Place places[MAX_INLINE_DEPTH];
    places_at(origin, address, places);
    return places[0];
}
