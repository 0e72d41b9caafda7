/* The hashes of large files, kept in the store for each version of a file. The recorder keeps them
 * in the same form, so neither program reads an unchanged file again.
 */
#ifndef OFFLINE_STORE_HASH_CACHE_H
#define OFFLINE_STORE_HASH_CACHE_H

#include "offline/base/map.h"
#include "offline/store/store.h"

/* As hash_file. A store that cannot be written only makes it slower. */
bool hash_cache_file(const Store *store, const char *path, RtsHash *hash);

/* Each build adds entries, and none says which file it is for. This keeps the latest few of each
 * hash in the set `contents`, and the latest few of all the rest. */
void hash_cache_prune(const Store *store, const Map *contents);

#endif
