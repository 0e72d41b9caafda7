#include "offline/code/place.h"

DebugInfo *origin_debug_info(const Origin *origin)
{
    return origin->binary ? binary_debug_info(origin->binary) : NULL;
}

static const char *shorten(const Origin *origin, const char *file)
{
    const char *below = file ? path_below(origin->recorded_root, file) : NULL;
    below = below || !file ? below : path_below(origin->root, file);
    return below ? below : file;
}

size_t places_at(const Origin *origin, uint64_t address, Place places[MAX_INLINE_DEPTH])
{
    DebugInfo *info = origin_debug_info(origin);
    SourcePlace chain[MAX_INLINE_DEPTH];
    size_t depth = info ? debuginfo_places(info, address, chain, MAX_INLINE_DEPTH) : 0;
    places[0] = (Place){.module = origin->path, .offset = address};
    for (size_t i = 0; i < depth; i++)
        places[i] = (Place){.file = chain[i].line ? shorten(origin, chain[i].file) : NULL,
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
