#include "offline/store/store.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/store/limits.h"

#define HOW_TO_RECORD                                                                              \
    "record tests first, with `rts-offline test`, `rts-offline record --tests FILE` or `valgrind " \
    "--tool=rtscov ./test`"

static const char *const parts[] = {RTS_OBJECTS_FOLDER, RTS_CACHE_FOLDER, RTS_TESTS_FOLDER};

static char *nearest_store(void)
{
    char *above = path_resolve(".");
    for (char *slash = above + strlen(above); slash; slash = strrchr(above, '/')) {
        *slash = '\0';
        char *candidate = format_text("%s/" RTS_STORE_NAME, above);
        if (file_is_folder(candidate)) {
            free(above);
            return candidate;
        }
        free(candidate);
    }
    free(above);
    return copy_text(RTS_STORE_NAME);
}

void store_locate(Store *store, const char *requested)
{
    if (!requested)
        requested = getenv(RTS_STORE_VARIABLE);
    store->is_named = requested && requested[0];
    char *named = store->is_named ? copy_text(requested) : nearest_store();
    for (size_t end = strlen(named); end > 1 && named[end - 1] == '/'; end--)
        named[end - 1] = '\0';
    if (strcmp(basename(named), ".") == 0 || strcmp(basename(named), "..") == 0) {
        char *relative = named;
        named = path_resolve(relative);
        free(relative);
    }
    /* The store itself may be a link into a cache; the root is where the link is. */
    char *slash = strrchr(named, '/');
    if (slash)
        *slash = '\0';
    store->root = path_resolve(!slash ? "." : slash == named ? "/" : named);
    store->folder = path_join(store->root, slash ? slash + 1 : named);
    free(named);
}

void store_free(Store *store)
{
    free(store->folder);
    free(store->root);
}

bool store_create(const Store *store, Error *error)
{
    bool is_made = file_is_folder(store->folder) || folder_make(store->folder, error);
    for (size_t i = 0; is_made && i < COUNT_OF(parts); i++) {
        char *part = path_join(store->folder, parts[i]);
        is_made = folder_make(part, error);
        free(part);
    }
    return is_made;
}

static bool check_no_link(const char *path, Error *error)
{
    struct stat status;
    return lstat(path, &status) != 0 || !S_ISLNK(status.st_mode) ||
           FAIL(error, "%s is a link, which could lead out of the store; remove it", path);
}

static bool check_entry(const char *folder, const char *name, Error *error)
{
    char *path = path_join(folder, name);
    bool is_inside = check_no_link(path, error);
    free(path);
    return is_inside;
}

bool store_check_writable(const Store *store, Error *error)
{
    return check_entry(store->folder, RTS_TESTS_FOLDER, error);
}

bool store_check_recordable(const Store *store, Error *error)
{
    bool is_inside = true;
    for (size_t i = 0; is_inside && i < COUNT_OF(parts); i++)
        is_inside = check_entry(store->folder, parts[i], error);
    char *tests = path_join(store->folder, RTS_TESTS_FOLDER);
    Texts names = {0};
    is_inside = is_inside && (!file_is_folder(tests) || folder_list(tests, &names, error));
    VEC_EACH (name, names)
        is_inside = is_inside && check_entry(tests, *name, error);
    texts_free(&names);
    free(tests);
    return is_inside;
}

int store_lock(const Store *store)
{
    int lock = open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (lock >= 0)
        flock(lock, LOCK_EX);
    return lock;
}

void store_unlock(int lock)
{
    if (lock >= 0)
        close(lock);
}

/* A recorder or a merge that was killed at its start leaves a folder with at most a draft. */
static bool is_empty_folder(const char *path)
{
    Texts names;
    bool empty = folder_list(path, &names, &(Error){0});
    VEC_EACH (name, names)
        empty &= file_is_draft(*name);
    texts_free(&names);
    return empty;
}

bool store_holds_test(const char *folder)
{
    char *head = path_join(folder, RTS_HEAD_NAME);
    bool has_head = access(head, F_OK) == 0;
    free(head);
    return has_head || (file_is_folder(folder) && !is_empty_folder(folder));
}

bool store_list_tests(const Store *store, Texts *folders, Error *error)
{
    *folders = (Texts){0};
    if (!file_is_folder(store->folder))
        return FAIL(error, "there is no store at %s; " HOW_TO_RECORD, store->folder);
    char *tests = path_join(store->folder, RTS_TESTS_FOLDER);
    Texts names = {0};
    bool listed = !file_is_folder(tests) || folder_list(tests, &names, error);
    VEC_EACH (name, names) {
        char *folder = path_join(tests, *name);
        if (store_holds_test(folder))
            VEC_PUSH(*folders, folder);
        else
            free(folder);
    }
    texts_free(&names);
    free(tests);
    if (listed && folders->count == 0)
        return FAIL(error, "the store at %s has no tests; " HOW_TO_RECORD, store->folder);
    return listed;
}

static char *hashed_path(const Store *store, const char *part, RtsHash hash)
{
    return format_text("%s/%s/" RTS_HASH_FORMAT, store->folder, part, (unsigned long long)hash.high,
                       (unsigned long long)hash.low);
}

char *store_test_folder(const Store *store, const char *name)
{
    return store_folder_of_key(store, hash_text(name));
}

char *store_folder_of_key(const Store *store, RtsHash hash_of_name)
{
    return hashed_path(store, RTS_TESTS_FOLDER, hash_of_name);
}

bool store_load_test(const Store *store, const char *name, Recording *recording)
{
    char *folder = store_test_folder(store, name);
    bool is_loaded = recording_load(recording, folder, &(Error){0});
    free(folder);
    return is_loaded;
}

char *store_object_path(const Store *store, RtsHash hash)
{
    return hashed_path(store, RTS_OBJECTS_FOLDER, hash);
}

bool store_has_object(const Store *store, RtsHash hash)
{
    char *path = store_object_path(store, hash);
    struct stat status;
    RtsHash found;
    bool is_whole = stat(path, &status) == 0 && (uint64_t)status.st_size <= MAX_BINARY_BYTES &&
                    hash_file(path, &found) && rts_same_hash(found, hash);
    free(path);
    return is_whole;
}
