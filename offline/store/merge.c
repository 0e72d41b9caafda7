#include <string.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/base/map.h"
#include "offline/store/earlier.h"
#include "offline/store/upkeep.h"
#include "offline/store/verdicts.h"

static bool copy_file(const char *from, const char *to, Error *error)
{
    FileContent content;
    bool is_copied =
        file_read(from, &content, error) && file_write(to, content.bytes, content.size, error);
    free(content.bytes);
    return is_copied;
}

static bool has_content(const char *path, RtsHash expected)
{
    RtsHash found;
    return hash_file(path, &found) && rts_same_hash(found, expected);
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
        is_copied = has_content(to, module->hash) || !has_content(from, module->hash) ||
                    copy_file(from, to, error);
        free(from);
        free(to);
    }
    return is_copied;
}

static bool copy_named(const char *from_folder, const char *to_folder, const char *name,
                       Error *error)
{
    char *from = path_join(from_folder, name), *to = path_join(to_folder, name);
    bool is_copied = copy_file(from, to, error);
    free(from);
    free(to);
    return is_copied;
}

/* The head goes last, so that a merge that is cut short leaves the earlier recording whole. */
static bool copy_test(const Recording *recording, const char *from, const char *to, Error *error)
{
    Texts names, earlier = {0};
    bool is_copied = folder_list(from, &names, error) && folder_make(to, error);
    VEC_EACH (name, names)
        if (is_copied && recording_owns_file(recording, *name) && strcmp(*name, RTS_HEAD_NAME) != 0)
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
    bool is_copied =
        !earlier_load(&earlier, from) || (copy_binaries(store, source, &earlier, done, error) &&
                                          copy_test(&earlier, kept, copy, error));
    recording_free(&earlier);
    free(kept);
    free(copy);
    return is_copied;
}

static bool is_superseded(const char *folder, const Recording *incoming)
{
    Recording present;
    bool is_loaded = recording_load(&present, folder, &(Error){0});
    bool is_whole = present.verdict != VERDICT_INCOMPLETE && present.verdict != VERDICT_DAMAGED;
    bool stays = is_loaded && (present.run == incoming->run ? is_whole && !incoming->is_marked
                                                            : present.date_ns > incoming->date_ns);
    recording_free(&present);
    return !stays;
}

static bool merge_test(const Store *store, const Store *source, const char *from, Map *done,
                       Merged *merged, Error *error)
{
    Recording recording;
    bool is_merged = recording_load(&recording, from, error);
    if (is_merged) {
        char *to = store_test_folder(store, recording.name);
        bool is_known = store_holds_test(to), is_wanted = is_superseded(to, &recording);
        ++*(!is_known ? &merged->added : is_wanted ? &merged->replaced : &merged->kept);
        is_merged = !is_wanted || (copy_binaries(store, source, &recording, done, error) &&
                                   copy_test(&recording, from, to, error) &&
                                   copy_earlier(store, source, from, to, done, error));
        free(to);
    }
    recording_free(&recording);
    return is_merged;
}

bool store_merge(const Store *store, const Store *source, Merged *merged, Error *error)
{
    Texts folders;
    Map done = {0};
    bool is_merged = store_list_tests(source, &folders, error) && store_create(store, error);
    for (size_t i = 0; is_merged && i < folders.count; i++)
        is_merged = merge_test(store, source, folders.items[i], &done, merged, error);
    texts_free(&folders);
    map_free(&done);
    return is_merged;
}
