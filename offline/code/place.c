#include "offline/code/place.h"

enum {
    MAX_INLINE_DEPTH = 64
};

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

Place place_at(const Origin *origin, uint64_t address)
{
    Place place = {.module = origin->path, .offset = address};
    DebugInfo *info = origin_debug_info(origin);
    SourcePlace chain[MAX_INLINE_DEPTH];
    size_t depth = info ? debuginfo_places(info, address, chain, MAX_INLINE_DEPTH) : 0;
    if (depth > 0) {
        place.file = chain[0].line ? shorten(origin, chain[0].file) : NULL;
        place.line = chain[0].line;
        place.function = chain[0].function;
        place.inlined_into = depth > 1 ? chain[depth - 1].function : NULL;
    }
    return place;
}
