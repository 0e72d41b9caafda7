#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "offline/base/map.h"
#include "offline/store/earlier.h"
#include "offline/store/hash_cache.h"
#include "offline/store/maintenance.h"
#include "offline/store/verdicts.h"

enum {
    /* Anything younger may belong to a recorder that is still running. */
    SETTLED_SECONDS = 24 * 60 * 60
};

/* For a copy that is about to be removed. */
#define ASIDE_SUFFIX ".unneeded"

typedef bool Keeps(const char *path, const struct stat *status, const void *context);

static bool is_young(time_t since)
{
    return time(NULL) - since < SETTLED_SECONDS;
}

static bool sweep(const char *folder, Keeps *keeps, const void *context, Collected *collected,
                  Error *error)
{
    Texts names = {0};
    bool is_swept = !file_is_real_folder(folder) || folder_list(folder, &names, error);
    for (size_t i = 0; is_swept && i < names.count; i++) {
        char *path = path_join(folder, names.items[i]);
        struct stat status;
        if (lstat(path, &status) == 0 && !S_ISDIR(status.st_mode) &&
            !keeps(path, &status, context)) {
            is_swept = unlink(path) == 0 || errno == ENOENT ||
                       FAIL(error, "cannot remove %s: %s", path, strerror(errno));
            collected->files++;
            collected->bytes += status.st_size;
        }
        free(path);
    }
    texts_free(&names);
    return is_swept;
}

static bool keeps_own(const char *path, const struct stat *status, const void *recording)
{
    return recording_owns_file(recording, basename(path)) || is_young(status->st_mtime);
}

typedef struct {
    const Store *store;
    bool is_tidying;
    struct timespec since; /* a later file may be for a recording that was not yet listed */
    Map paths;             /* of copies */
    Map contents;          /* the hashes of all binaries and inputs */
} Needed;

static bool is_new(const Needed *needed, const struct stat *status)
{
    return status->st_mtime != needed->since.tv_sec
               ? status->st_mtime > needed->since.tv_sec
               : needed->is_tidying && status->st_mtim.tv_nsec >= needed->since.tv_nsec;
}

static bool keeps_needed(const char *path, const struct stat *status, const void *context)
{
    const Needed *needed = context;
    return map_get_text(&needed->paths, path) || is_new(needed, status);
}

static void need_binaries(const Store *store, const Recording *recording, Needed *needed)
{
    VEC_EACH (module, recording->modules) {
        if (!map_add(&needed->contents, module->hash.high, module->hash.low) &&
            !(module->flags & RTS_MODULE_PROJECT))
            continue;
        char *path = store_object_path(store, module->hash);
        map_put_text(&needed->paths, path, 1);
        free(path);
    }
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_CONTENT)
            map_add(&needed->contents, input->digest.high, input->digest.low);
}

static bool keeps_nothing(const char *path, const struct stat *status, const void *context)
{
    (void)path, (void)status, (void)context;
    return false;
}

static bool sweep_earlier(const Store *store, const char *folder, Verdict verdict, Needed *needed,
                          Collected *collected, Error *error)
{
    Recording earlier;
    char *kept = earlier_folder(folder);
    bool is_wanted = earlier_load(&earlier, folder) && verdict > VERDICT_SKIPPED;
    bool is_swept = is_wanted || sweep(kept, keeps_nothing, NULL, collected, error);
    if (is_wanted)
        need_binaries(store, &earlier, needed);
    else
        rmdir(kept);
    recording_free(&earlier);
    free(kept);
    return is_swept;
}

static bool sweep_test(const Store *store, const char *folder, Needed *needed, Collected *collected,
                       Error *error)
{
    Recording recording;
    bool is_swept = recording_load(&recording, folder, error) &&
                    sweep(folder, keeps_own, &recording, collected, error) &&
                    (!file_is_real_folder(folder) ||
                     sweep_earlier(store, folder, recording.verdict, needed, collected, error));
    collected->spared_binaries |=
        recording.verdict == VERDICT_INCOMPLETE &&
        !(needed->is_tidying && recording_has_runner_verdict(&recording, folder)) &&
        is_young((time_t)(recording.date_ns / 1000000000));
    need_binaries(store, &recording, needed);
    recording_free(&recording);
    return is_swept;
}

static bool sweep_tests(const Store *store, Needed *needed, Collected *collected, Error *error)
{
    Texts folders;
    bool is_swept = store_list_tests(store, &folders, error);
    for (size_t i = 0; is_swept && i < folders.count; i++)
        is_swept = sweep_test(store, folders.items[i], needed, collected, error);
    texts_free(&folders);
    return is_swept;
}

static bool move_copy(const char *path, bool aside)
{
    char *other = format_text("%s" ASIDE_SUFFIX, path);
    bool is_moved = (aside ? rename(path, other) : rename(other, path)) == 0;
    free(other);
    return is_moved;
}

static bool is_named_by_hash(const char *path, const struct stat *status)
{
    return S_ISREG(status->st_mode) && strlen(basename(path)) == 2 * sizeof(RtsHash);
}

/* Appends the paths that the copies had. */
static bool set_unneeded_aside(const char *objects, const Needed *needed, Texts *paths,
                               Error *error)
{
    Texts names = {0};
    bool is_done = !file_is_real_folder(objects) || folder_list(objects, &names, error);
    for (size_t i = 0; is_done && i < names.count; i++) {
        char *path = path_join(objects, names.items[i]);
        struct stat status;
        if (lstat(path, &status) == 0 && is_named_by_hash(path, &status) &&
            !keeps_needed(path, &status, needed)) {
            /* On a full disk even a new name may not fit, and that is when gc is wanted. */
            is_done = move_copy(path, true) || errno == ENOENT ||
                      (errno == ENOSPC && unlink(path) == 0) ||
                      FAIL(error, "cannot remove %s: %s", path, strerror(errno));
            VEC_PUSH(*paths, copy_text(path));
        }
        free(path);
    }
    texts_free(&names);
    return is_done;
}

/* Whatever is in the folder under a copy's name by now, a recorder may have put there. */
static bool keeps_copies(const char *path, const struct stat *status, const void *needed)
{
    return is_named_by_hash(path, status) || keeps_needed(path, status, needed);
}

/* A recorder that began after the tests were read may rely on a copy that nothing needed then. It
 * writes its head before it looks for the copy. So once the copy is out of its sight, it either
 * makes another or shows in a second reading. */
static bool sweep_objects(const Store *store, Needed *needed, Collected *collected, Error *error)
{
    char *objects = path_join(store->folder, RTS_OBJECTS_FOLDER);
    Texts aside = {0};
    bool is_swept = set_unneeded_aside(objects, needed, &aside, error) &&
                    (aside.count == 0 || sweep_tests(store, needed, collected, error));
    VEC_EACH (path, aside)
        if (!is_swept || collected->spared_binaries || map_get_text(&needed->paths, *path))
            move_copy(*path, false);
    is_swept = is_swept && sweep(objects, keeps_copies, needed, collected, error);
    texts_free(&aside);
    free(objects);
    return is_swept;
}

/* The tracer's hint for a test lasts as long as the test. */
static bool keeps_in_cache(const char *path, const struct stat *status, const void *context)
{
    const Needed *needed = context;
    const char *name = basename(path);
    if (strncmp(name, RTS_BLOCKS_PREFIX, strlen(RTS_BLOCKS_PREFIX)) != 0)
        return is_young(status->st_mtime) || (needed->is_tidying && is_named_by_hash(path, status));
    char *tests = path_join(needed->store->folder, RTS_TESTS_FOLDER);
    bool has_test = folder_has(tests, name + strlen(RTS_BLOCKS_PREFIX));
    free(tests);
    return has_test;
}

static bool collect(Needed *needed, Collected *collected, Error *error)
{
    const Store *store = needed->store;
    char *cache = path_join(store->folder, RTS_CACHE_FOLDER);
    bool is_swept = store_check_writable(store, error) &&
                    sweep_tests(store, needed, collected, error) &&
                    sweep(cache, keeps_in_cache, needed, collected, error) &&
                    (collected->spared_binaries || sweep_objects(store, needed, collected, error));
    if (is_swept && needed->is_tidying)
        hash_cache_prune(store, &needed->contents);
    free(cache);
    map_free(&needed->paths);
    map_free(&needed->contents);
    return is_swept;
}

bool store_collect(const Store *store, Collected *collected, Error *error)
{
    *collected = (Collected){0};
    int lock = store_lock(store);
    bool is_swept =
        collect(&(Needed){.store = store, .since.tv_sec = time(NULL)}, collected, error);
    store_unlock(lock);
    return is_swept;
}

bool store_tidy(const Store *store, struct timespec since, Error *error)
{
    int lock = store_lock(store);
    bool is_swept = collect(&(Needed){.store = store, .is_tidying = true, .since = since},
                            &(Collected){0}, error);
    store_unlock(lock);
    return is_swept;
}
