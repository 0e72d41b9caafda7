/* Checking, tidying and merging stores. Nothing here follows a link out of the store that it
 * changes.
 */
#ifndef OFFLINE_STORE_MAINTENANCE_H
#define OFFLINE_STORE_MAINTENANCE_H

#include <time.h>

#include "offline/store/store.h"

/* Appends a sentence for each piece of damage. Fails only if the store cannot be listed. */
bool store_verify(const Store *store, size_t *test_count, Texts *damage, Error *error);

typedef struct {
    size_t files;
    uint64_t bytes;
    bool spared_binaries; /* because a recording may be under way */
} Collected;

/* Removes what no recording needs. */
bool store_collect(const Store *store, Collected *collected, Error *error);

/* The same after a run that began at `since`, so that the store does not grow from build to build.
 * It waits for no test whose runner has finished with it, and keeps in the cache only what the
 * recordings can use. The binaries that were copied since that date stay. */
bool store_tidy(const Store *store, struct timespec since, Error *error);

typedef struct {
    size_t added, replaced, kept;
} Merged;

/* Copies in the tests of `source`; of two with one name, the later recording stays. */
bool store_merge(const Store *store, const Store *source, Merged *merged, Error *error);

/* The same for the recordings of these tests alone. */
bool store_merge_tests(const Store *store, const Store *source, const Texts *names, Error *error);

#endif
