/* The file system as it is now, looked at once for all tests. A FileCache borrows the store and the
 * settings, and owns every FileState and Binary that it hands out.
 */
#ifndef OFFLINE_SELECT_INPUTS_FILE_CACHE_H
#define OFFLINE_SELECT_INPUTS_FILE_CACHE_H

#include "offline/binary/binary.h"
#include "offline/select/inputs/checkout.h"
#include "offline/select/inputs/library_cache.h"
#include "offline/select/inputs/old_root.h"
#include "offline/store/settings.h"

enum {
    FILE_CLOCK_SLACK_SECONDS = 2 /* a file system's clock is coarse */
};

typedef struct FileState {
    const Store *store;
    char *name; /* for messages: as a recording made here would have it */
    char *path; /* absolute, and mapped */
    bool exists, is_link, is_ignored;
    uint32_t mode;
    uint64_t size;
    int64_t modified_seconds; /* since 1970 */
    uint64_t changed_ns;      /* in any way; also since 1970 */
    struct {
        bool is_known, is_readable;
        RtsHash value;
    } digests[RTS_INPUT_LIMIT];
} FileState;

typedef struct FileCache {
    const Store *store;
    const Settings *settings;
    VEC(PathMap) maps;
    VEC(FileState *) files;
    Map by_recorded_path, by_path, ignored_by_path;
    Checkout checkout;
    Binaries binaries;
    OldRoots old_roots;
    LibraryCache library_cache;
} FileCache;

void file_cache_free(FileCache *file_cache);

/* Files that were under `from` are now under `to`. */
void file_cache_add_map(FileCache *file_cache, const char *from, const char *to);

/* From now on, recorded paths are those of this recording. `test` is NULL without a suite. */
void file_cache_enter(FileCache *file_cache, const Recording *recording, const TestCase *test);

/* Where a recorded path leads now; the caller frees it. */
char *file_cache_path(const FileCache *file_cache, const char *recorded);

FileState *file_cache_file(FileCache *file_cache, const char *recorded);

/* Fills in the status of the file at its `path`. */
void file_cache_look(FileState *file);

RtsEntryType file_cache_entry_type(const FileState *file);

/* The digest that an input of this kind would have now; false if it can have none. */
bool file_cache_digest(FileState *file, RtsInputKind kind, RtsHash *digest);

#endif
