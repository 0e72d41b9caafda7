#include "offline/store/timings.h"

#include <inttypes.h>
#include <math.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/store/limits.h"

static void put(Timings *timings, Timing timing)
{
    size_t known = map_get(&timings->by_name, timing.name.high, timing.name.low);
    if (known) {
        timings->all.items[known - 1] = timing;
        return;
    }
    VEC_PUSH(timings->all, timing);
    map_put(&timings->by_name, timing.name.high, timing.name.low, timings->all.count);
}

bool timings_read(Timings *timings, const Store *store, const char *file)
{
    *timings = (Timings){0};
    char *path = path_join(store->folder, file);
    FileContent content;
    bool is_there = file_read_regular(path, MAX_STORE_FILE_BYTES, &content, &(Error){0});
    Texts lines = texts_split(is_there ? (char *)content.bytes : "", "\n");
    VEC_EACH (line, lines) {
        char *at = *line;
        Timing timing = {.name.high = strtoull(at, &at, 16)};
        timing.name.low = strtoull(at, &at, 16);
        timing.seconds = strtod(at, &at);
        timing.has_failed = strtol(at, &at, 10) != 0;
        if (isfinite(timing.seconds) && timing.seconds >= 0)
            put(timings, timing);
    }
    texts_free(&lines);
    free(content.bytes);
    free(path);
    return is_there;
}

bool timings_write(const Timings *timings, const Store *store, const char *file, bool may_replace)
{
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    VEC_EACH (timing, timings->all)
        if (!timing->is_removed)
            fprintf(stream, "%" PRIx64 " %" PRIx64 " %.17g %d\n", timing->name.high,
                    timing->name.low, timing->seconds, timing->has_failed);
    fclose(stream);
    char *path = path_join(store->folder, file),
         *draft = format_text("%s.new-%ld", path, (long)getpid());
    bool is_written = file_write(may_replace ? path : draft, checked(text), size, &(Error){0}) &&
                      (may_replace || link(draft, path) == 0);
    unlink(draft);
    free(draft);
    free(path);
    free(text);
    return is_written;
}

void timings_free(Timings *timings)
{
    free(timings->all.items);
    map_free(&timings->by_name);
}

const Timing *timings_get(const Timings *timings, const char *name)
{
    size_t known = map_get_text(&timings->by_name, name);
    return known && !timings->all.items[known - 1].is_removed ? &timings->all.items[known - 1]
                                                              : NULL;
}

void timings_set(Timings *timings, const char *name, double seconds, bool has_failed)
{
    put(timings, (Timing){.name = hash_text(name), .seconds = seconds, .has_failed = has_failed});
}

void timings_remove(Timings *timings, RtsHash name)
{
    put(timings, (Timing){.name = name, .is_removed = true});
}

bool timings_add_missing(Timings *timings, const Timings *more)
{
    size_t before = timings->all.count;
    VEC_EACH (timing, more->all)
        if (!map_get(&timings->by_name, timing->name.high, timing->name.low))
            put(timings, *timing);
    return timings->all.count > before;
}
