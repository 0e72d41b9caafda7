#include "offline/store/suite_lists.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/base/map.h"
#include "offline/store/limits.h"
#include "offline/store/timings.h"

#define PREFIX "suite-"

typedef struct {
    RtsHash name;
    unsigned long absences;
} Member;

typedef VEC(Member) Members;

static Members read_list(const Store *store, const char *file)
{
    char *path = path_join(store->folder, file);
    FileContent content;
    bool is_there = file_read_regular(path, MAX_STORE_FILE_BYTES, &content, &(Error){0});
    Members members = {0};
    for (char *rest = is_there ? (char *)content.bytes : NULL, *at;
         (at = strsep(&rest, "\n")) && *at;) {
        Member member = {.name.high = strtoull(at, &at, 16)};
        member.name.low = strtoull(at, &at, 16);
        member.absences = strtoul(at, NULL, 10);
        VEC_PUSH(members, member);
    }
    free(content.bytes);
    free(path);
    return members;
}

static bool write_list(const Store *store, const char *file, const Members *members, Error *error)
{
    char *text, *path = path_join(store->folder, file);
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    VEC_EACH (member, *members)
        fprintf(stream, "%" PRIx64 " %" PRIx64 " %lu\n", member->name.high, member->name.low,
                member->absences);
    fclose(stream);
    bool is_written = file_write(path, checked(text), size, error);
    free(text);
    free(path);
    return is_written;
}

static Texts list_files(const Store *store)
{
    Texts names, lists = {0};
    folder_list(store->folder, &names, &(Error){0});
    VEC_EACH (name, names)
        if (strncmp(*name, PREFIX, strlen(PREFIX)) == 0 && !file_is_draft(*name))
            VEC_PUSH(lists, copy_text(*name));
    texts_free(&names);
    return lists;
}

static Map listed_anywhere(const Store *store)
{
    Map listed = {0};
    Texts files = list_files(store);
    VEC_EACH (file, files) {
        Members members = read_list(store, *file);
        VEC_EACH (member, members)
            map_add(&listed, member->name.high, member->name.low);
        free(members.items);
    }
    texts_free(&files);
    return listed;
}

/* The folder is moved first, so that no reader finds half of it. */
static bool remove_unless_marked(const Store *store, RtsHash name)
{
    char *folder = store_folder_of_key(store, name),
         *aside =
             format_text("%s/" RTS_CACHE_FOLDER "/removed-%s", store->folder, basename(folder));
    Recording recording;
    bool is_kept = recording_load(&recording, folder, &(Error){0}) ? recording.is_marked
                                                                   : recording.is_too_new;
    if (!is_kept) {
        folder_remove(aside);
        rename(folder, aside);
        folder_remove(aside);
    }
    recording_free(&recording);
    free(folder);
    free(aside);
    return !is_kept;
}

static void forget(const Store *store, const Members *gone)
{
    Map listed = listed_anywhere(store);
    Timings times;
    timings_read(&times, store, NATIVE_RUNS_NAME);
    VEC_EACH (member, *gone)
        if (!map_get(&listed, member->name.high, member->name.low) &&
            remove_unless_marked(store, member->name))
            timings_remove(&times, member->name);
    timings_write(&times, store, NATIVE_RUNS_NAME, true);
    timings_free(&times);
    map_free(&listed);
}

bool suite_list_update(const Store *store, const char *suite, const Texts *names, Error *error)
{
    char *file = format_text(PREFIX "%016" PRIx64, hash_text(suite).low);
    int lock = store_lock(store);
    Members before = read_list(store, file), now = {0}, gone = {0};
    Map present = {0};
    VEC_EACH (name, *names) {
        VEC_PUSH(now, (Member){.name = hash_text(*name)});
        map_put_text(&present, *name, 1);
    }
    VEC_EACH (member, before) {
        Members *list = member->absences + 1 < ABSENCES_TO_FORGET ? &now : &gone;
        if (map_add(&present, member->name.high, member->name.low))
            VEC_PUSH(*list, (Member){member->name, member->absences + 1});
    }
    bool is_updated = store_check_recordable(store, error) && write_list(store, file, &now, error);
    if (is_updated && gone.count > 0)
        forget(store, &gone);
    store_unlock(lock);
    map_free(&present);
    free(before.items);
    free(now.items);
    free(gone.items);
    free(file);
    return is_updated;
}

bool suite_lists_merge(const Store *store, const Store *source, Error *error)
{
    Texts own = list_files(store), incoming = list_files(source);
    bool is_merged = true;
    VEC_EACH (file, incoming) {
        if (texts_include(&own, *file))
            continue;
        Members members = read_list(source, *file);
        is_merged = is_merged && write_list(store, *file, &members, error);
        free(members.items);
    }
    texts_free(&own);
    texts_free(&incoming);
    return is_merged;
}
