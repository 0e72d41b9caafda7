#include "offline/store/hash_cache.h"

#include <unistd.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "offline/base/hash.h"

enum {
    /* A smaller file takes a millisecond or two, which is not worth a change to the store. */
    MIN_CACHED_BYTES = 8 << 20,
    /* One content may be that of a binary, of its copy in the store and of an installed copy. */
    KEPT_PER_CONTENT = 3,
    /* For the new builds of binaries whose tests were all left out. */
    KEPT_UNRECORDED = 8
};

/* An entry is the hash, then the hash of that, so that a damaged entry is only a miss. */
static bool recall(const char *entry_path, RtsHash *hash)
{
    RtsHash entry[2];
    FileContent content = {0};
    bool is_found = file_read_regular(entry_path, sizeof entry, &content, &(Error){0}) &&
                    content.size == sizeof entry;
    if (is_found) {
        memcpy(entry, content.bytes, sizeof entry);
        is_found = rts_same_hash(hash_bytes(entry, sizeof *entry), entry[1]);
        *hash = entry[0];
    }
    free(content.bytes);
    return is_found;
}

bool hash_cache_file(const Store *store, const char *path, RtsHash *hash)
{
    struct stat file;
    if (stat(path, &file) != 0 || file.st_size < MIN_CACHED_BYTES ||
        time(NULL) - file.st_ctime < RTS_MIN_CACHED_AGE_SECONDS)
        return hash_file(path, hash);
    uint64_t version[] = {file.st_dev,          file.st_ino,   file.st_size,        file.st_mtime,
                          file.st_mtim.tv_nsec, file.st_ctime, file.st_ctim.tv_nsec};
    RtsHash key = hash_bytes(version, sizeof version);
    char *folder = path_join(store->folder, RTS_CACHE_FOLDER);
    char *entry_path = format_text("%s/" RTS_HASH_FORMAT, folder, (unsigned long long)key.high,
                                   (unsigned long long)key.low);
    bool is_known = recall(entry_path, hash), is_hashed = is_known || hash_file(path, hash);
    if (is_hashed && !is_known && file_is_real_folder(folder))
        file_write(entry_path, (RtsHash[]){*hash, hash_bytes(hash, sizeof *hash)}, 2 * sizeof *hash,
                   &(Error){0});
    free(entry_path);
    free(folder);
    return is_hashed;
}

typedef struct {
    char *path;
    RtsHash content; /* zero unless a recording has it */
    struct timespec written;
} Entry;

static int latest_first(const void *left, const void *right)
{
    const struct timespec *a = &((const Entry *)left)->written,
                          *b = &((const Entry *)right)->written;
    return a->tv_sec != b->tv_sec ? compare_numbers(b->tv_sec, a->tv_sec)
                                  : compare_numbers(b->tv_nsec, a->tv_nsec);
}

void hash_cache_prune(const Store *store, const Map *contents)
{
    char *folder = path_join(store->folder, RTS_CACHE_FOLDER);
    Texts names = {0};
    if (file_is_real_folder(folder))
        folder_list(folder, &names, &(Error){0});
    VEC(Entry) entries = {0};
    VEC_EACH (name, names) {
        char *path = path_join(folder, *name);
        struct stat status;
        RtsHash content;
        if (strlen(*name) != 2 * sizeof(RtsHash) || lstat(path, &status) != 0) {
            free(path);
            continue;
        }
        bool is_recorded = recall(path, &content) && map_get(contents, content.high, content.low);
        VEC_PUSH(entries, (Entry){path, is_recorded ? content : (RtsHash){0}, status.st_mtim});
    }
    VEC_SORT(entries, latest_first);
    Map counts = {0};
    VEC_EACH (entry, entries) {
        RtsHash content = entry->content;
        size_t count = map_get(&counts, content.high, content.low) + 1;
        map_put(&counts, content.high, content.low, count);
        if (count > (content.high || content.low ? KEPT_PER_CONTENT : KEPT_UNRECORDED))
            unlink(entry->path);
        free(entry->path);
    }
    map_free(&counts);
    free(entries.items);
    texts_free(&names);
    free(folder);
}
