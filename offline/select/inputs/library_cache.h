/* The loader's index of system libraries. Every test reads it, and installing any library rewrites
 * it, so it is compared by the answers that the test got from it.
 */
#ifndef OFFLINE_SELECT_INPUTS_LIBRARY_CACHE_H
#define OFFLINE_SELECT_INPUTS_LIBRARY_CACHE_H

#include "offline/base/map.h"
#include "offline/store/recording.h"

#define LIBRARY_CACHE_PATH "/etc/ld.so.cache"

/* Zeroed, it is unread. The first question reads it, so all must be about one path. */
typedef struct {
    bool was_read, is_usable;
    FileContent content;
    Map paths; /* by name */
} LibraryCache;

void library_cache_free(LibraryCache *cache);

/* Whether the cache at `path` leads to the libraries that the test loaded after reading it, and to
 * none that it looked for in vain. False if it cannot tell. */
bool library_cache_agrees(LibraryCache *cache, const char *path, const Recording *recording);

#endif
