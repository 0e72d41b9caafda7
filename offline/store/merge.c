#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "offline/base/map.h"
#include "offline/store/earlier.h"
#include "offline/store/limits.h"
#include "offline/store/native_runs.h"
#include "offline/store/maintenance.h"
#include "offline/store/suite_lists.h"
#include "offline/store/verdicts.h"

static bool copy_file(const char *from, const char *to, uint64_t max_bytes, Error *error)
{
    FileContent content;
    bool is_copied = file_read_regular(from, max_bytes, &content, error) &&
                     file_write(to, content.bytes, content.size, error);
    free(content.bytes);
    return is_copied;
}

/* A copy that the source has lost stays lost; selection says so. */
static bool copy_binaries(const Store *store, const Store *source, const Recording *recording,
                          Map *done, Error *error)
{
    bool is_copied = true;
    VEC_EACH (module, recording->modules) {
        if (!is_copied || !(module->flags & RTS_MODULE_PROJECT) ||
            !map_add(done, module->hash.high, module->hash.low))
            continue;
        char *from = store_object_path(source, module->hash),
             *to = store_object_path(store, module->hash);
        is_copied = store_has_object(store, module->hash) ||
                    !store_has_object(source, module->hash) ||
                    copy_file(from, to, MAX_BINARY_BYTES, error);
        free(from);
        free(to);
    }
    return is_copied;
}

static bool copy_named(const char *from_folder, const char *to_folder, const char *name,
                       Error *error)
{
    char *from = path_join(from_folder, name), *to = path_join(to_folder, name);
    /* Through a link, any file of this machine could get into a store that travels on. */
    struct stat status;
    bool is_copied = (lstat(from, &status) != 0 || !S_ISLNK(status.st_mode) ||
                      FAIL(error, "%s is a link, which merge does not follow; remove it", from)) &&
                     copy_file(from, to, MAX_STORE_FILE_BYTES, error);
    free(from);
    free(to);
    return is_copied;
}

/* A folder that has files but no head is damaged; one with only a head is merely incomplete. */
static bool begin_test(const char *from, const char *to, Error *error)
{
    return folder_make(to, error) &&
           (store_holds_test(to) || copy_named(from, to, RTS_HEAD_NAME, error));
}

static bool is_trace(const char *name)
{
    return strchr(name, '.') != NULL;
}

/* Wherever this is cut short, the test is as it was, or incomplete, or as it will be: traces follow
 * the verdicts that overrule them, and the head that names them all replaces another last. */
static bool copy_test(const Recording *recording, const char *from, const char *to, Error *error)
{
    Texts names, earlier = {0};
    bool is_copied = folder_list(from, &names, error);
    for (int copies_traces = 0; copies_traces <= 1; copies_traces++)
        VEC_EACH (name, names)
            if (is_copied && is_trace(*name) == copies_traces &&
                recording_owns_file(recording, *name) && strcmp(*name, RTS_HEAD_NAME) != 0)
                is_copied = copy_named(from, to, *name, error);
    is_copied =
        is_copied && copy_named(from, to, RTS_HEAD_NAME, error) && folder_list(to, &earlier, error);
    VEC_EACH (name, earlier) {
        char *path = path_join(to, *name);
        if (!recording_owns_file(recording, *name))
            unlink(path);
        free(path);
    }
    texts_free(&names);
    texts_free(&earlier);
    return is_copied;
}

static bool copy_earlier(const Store *store, const Store *source, const char *from, const char *to,
                         Map *done, Error *error)
{
    Recording earlier;
    char *kept = earlier_folder(from), *copy = earlier_folder(to);
    bool is_copied = !earlier_load(&earlier, from) ||
                     (copy_binaries(store, source, &earlier, done, error) &&
                      begin_test(kept, copy, error) && copy_test(&earlier, kept, copy, error));
    recording_free(&earlier);
    free(kept);
    free(copy);
    return is_copied;
}

static bool supersedes(const Recording *incoming, const Recording *present)
{
    if (present->run != incoming->run)
        return incoming->date_ns >= present->date_ns;
    return incoming->is_marked || present->verdict == VERDICT_INCOMPLETE ||
           present->verdict == VERDICT_DAMAGED ||
           present->processes.count < incoming->processes.count;
}

/* Fails if what is there has a later format, and so cannot be compared. */
static bool find_wanted(const char *folder, const Recording *incoming, bool *is_wanted,
                        Error *error)
{
    Recording present;
    *is_wanted = !recording_load(&present, folder, error) || supersedes(incoming, &present);
    bool is_comparable = !present.is_too_new;
    recording_free(&present);
    return is_comparable;
}

static bool merge_test(const Store *store, const Store *source, const char *from, Map *done,
                       Merged *merged, Error *error)
{
    Recording recording;
    bool is_merged = recording_load(&recording, from, error);
    if (is_merged) {
        char *to = store_test_folder(store, recording.name);
        bool is_known = store_holds_test(to), is_wanted;
        is_merged = find_wanted(to, &recording, &is_wanted, error) &&
                    (!is_wanted || (copy_binaries(store, source, &recording, done, error) &&
                                    begin_test(from, to, error) &&
                                    copy_earlier(store, source, from, to, done, error) &&
                                    copy_test(&recording, from, to, error)));
        ++*(!is_known ? &merged->added : is_wanted ? &merged->replaced : &merged->kept);
        free(to);
    }
    recording_free(&recording);
    return is_merged;
}

static bool merge_folders(const Store *store, const Store *source, const Texts *folders,
                          Merged *merged, Error *error)
{
    Map done = {0};
    bool is_merged = true;
    for (size_t i = 0; is_merged && i < folders->count; i++)
        is_merged = merge_test(store, source, folders->items[i], &done, merged, error);
    map_free(&done);
    return is_merged;
}

bool store_merge(const Store *store, const Store *source, Merged *merged, Error *error)
{
    Texts folders;
    bool is_merged = store_list_tests(source, &folders, error) && store_create(store, error);
    int lock = store_lock(store);
    is_merged = is_merged && merge_folders(store, source, &folders, merged, error) &&
                native_runs_merge(store, source, error) && suite_lists_merge(store, source, error);
    store_unlock(lock);
    texts_free(&folders);
    return is_merged;
}

bool store_merge_tests(const Store *store, const Store *source, const Texts *names, Error *error)
{
    Texts folders = {0};
    VEC_EACH (name, *names)
        VEC_PUSH(folders, store_test_folder(source, *name));
    int lock = store_lock(store);
    bool is_merged = merge_folders(store, source, &folders, &(Merged){0}, error);
    store_unlock(lock);
    texts_free(&folders);
    return is_merged;
}
