/* The loader's index of system libraries. Every test reads it, and installing any library rewrites
 * it, so it is compared by the answers that the test got from it.
 */
#ifndef OFFLINE_SELECT_LIBRARY_CACHE_H
#define OFFLINE_SELECT_LIBRARY_CACHE_H

#include "offline/store/recording.h"

#define LIBRARY_CACHE_PATH "/etc/ld.so.cache"

/* Whether the cache at `path` leads to the libraries that the test loaded after reading it, and to
 * none that it looked for in vain. False if it cannot tell. */
bool library_cache_agrees(const char *path, const Recording *recording);

#endif
