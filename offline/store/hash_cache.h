/* The hashes of large files, kept in the store for each version of a file. The recorder keeps them
 * in the same form, so neither program reads an unchanged file again.
 */
#ifndef OFFLINE_STORE_HASH_CACHE_H
#define OFFLINE_STORE_HASH_CACHE_H

#include "offline/store/store.h"

/* As hash_file. A store that cannot be written only makes it slower. */
bool hash_cache_file(const Store *store, const char *path, RtsHash *hash);

#endif
