#include "offline/store/prefetch.h"

typedef struct {
    Recording recording;
    bool is_loaded;
} Loaded;

static void load(void *context, size_t index, void *item)
{
    Prefetch *prefetch = context;
    Loaded *loaded = item;
    loaded->is_loaded =
        recording_load(&loaded->recording, prefetch->folders->items[index], &(Error){0});
    if (!atomic_load_explicit(&prefetch->expects_ranges, memory_order_relaxed))
        return;
    VEC_EACH (process, loaded->recording.processes) {
        container_section(&process->trace, RTS_SECTION_CODE);
        container_section(&process->trace, RTS_SECTION_INITIAL_DATA);
        container_section(&process->trace, RTS_SECTION_POINTED_DATA);
    }
}

static void discard(void *item)
{
    recording_free(&((Loaded *)item)->recording);
}

void prefetch_start(Prefetch *prefetch, const Texts *folders)
{
    *prefetch = (Prefetch){.folders = folders};
    prefetch->lookahead =
        lookahead_start((Sequence){folders->count, sizeof(Loaded), load, discard, prefetch});
}

void prefetch_stop(Prefetch *prefetch)
{
    lookahead_stop(prefetch->lookahead);
}

Recording *prefetch_next(Prefetch *prefetch, Error *error)
{
    Loaded *loaded = lookahead_next(prefetch->lookahead);
    const char *folder = prefetch->folders->items[prefetch->taken++];
    /* It was tried a while ago, and a recorder may have begun it since. */
    if (!loaded->is_loaded) {
        recording_free(&loaded->recording);
        loaded->is_loaded = recording_load(&loaded->recording, folder, error);
    }
    return loaded->is_loaded ? &loaded->recording : NULL;
}

void prefetch_expect_ranges(Prefetch *prefetch, bool is_likely)
{
    atomic_store_explicit(&prefetch->expects_ranges, is_likely, memory_order_relaxed);
}
