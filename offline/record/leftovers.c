#include "offline/record/leftovers.h"

#include <stdio.h>
#include <string.h>

#include "offline/base/files.h"
#include "offline/base/map.h"

/* Maps each path to the first time that it was an input of this kind. */
static Map first_times(const Recording *recording, RtsInputKind kind)
{
    Map times = {0};
    VEC_EACH (input, recording->inputs) {
        uint64_t known = input->kind == kind ? map_get_text(&times, input->path) : 0;
        if (input->kind == kind && (!known || input->time_ns < known))
            map_put_text(&times, input->path, input->time_ns);
    }
    return times;
}

static bool came_before(const Map *times, const char *path, uint64_t time_ns)
{
    uint64_t known = map_get_text(times, path);
    return known && known <= time_ns;
}

const char *leftovers_removed_file(const Recording *recording)
{
    Map created = first_times(recording, RTS_INPUT_CREATED);
    const char *path = NULL;
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_REMOVED && !came_before(&created, input->path, input->time_ns))
            path = input->path;
    map_free(&created);
    return path;
}

/* Whether the path, or a folder above it, was absent until the run created it. */
static bool is_fresh(const Map *absent, const Map *created, const char *path)
{
    char *above = copy_text(path);
    bool found = false;
    for (char *end = strchr(above, '\0'); end && !found; end = strrchr(above, '/')) {
        *end = '\0';
        found = came_before(absent, above, map_get_text(created, above));
    }
    free(above);
    return found;
}

static int longest_first(const void *left, const void *right)
{
    size_t a = strlen(*(char *const *)left), b = strlen(*(char *const *)right);
    return (a < b) - (a > b);
}

bool leftovers_clear(const Recording *recording)
{
    if (leftovers_removed_file(recording))
        return false;
    Map absent = first_times(recording, RTS_INPUT_ABSENT),
        created = first_times(recording, RTS_INPUT_CREATED);
    Texts paths = {0};
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_CREATED && is_fresh(&absent, &created, input->path))
            VEC_PUSH(paths, path_join(recording->root, input->path));
    if (paths.count > 0)
        qsort(paths.items, paths.count, sizeof *paths.items, longest_first);
    /* A folder stays if anything else has been put into it. */
    bool has_cleared = false;
    VEC_EACH (path, paths)
        has_cleared |= remove(*path) == 0;
    texts_free(&paths);
    map_free(&absent);
    map_free(&created);
    return has_cleared;
}
