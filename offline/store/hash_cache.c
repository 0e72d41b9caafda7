#include "offline/store/hash_cache.h"

#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "offline/base/hash.h"

enum {
    /* A smaller file takes a millisecond or two, which is not worth a change to the store. */
    MIN_CACHED_BYTES = 8 << 20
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
