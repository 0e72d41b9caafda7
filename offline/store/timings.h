/* A file in the store with a time and a flag for each test. Nothing depends on it alone, so a
 * file that is missing or damaged reads as far as it can. A zeroed Timings is empty.
 */
#ifndef OFFLINE_STORE_TIMINGS_H
#define OFFLINE_STORE_TIMINGS_H

#include "offline/base/map.h"
#include "offline/store/store.h"

/* How each test's last native run went. */
#define NATIVE_RUNS_NAME "native-runs"

typedef struct {
    RtsHash name;
    double seconds;
    bool has_failed, is_removed;
} Timing;

typedef struct {
    VEC(Timing) all;
    Map by_name;
} Timings;

/* False if there is no such file. */
bool timings_read(Timings *timings, const Store *store, const char *file);

/* False if it cannot be written, or is there already and may not be replaced. */
bool timings_write(const Timings *timings, const Store *store, const char *file, bool may_replace);
void timings_free(Timings *timings);

/* NULL if it has none. Lasts until the next timings_set. */
const Timing *timings_get(const Timings *timings, const char *name);
void timings_set(Timings *timings, const char *name, double seconds, bool has_failed);
void timings_remove(Timings *timings, RtsHash name);

/* Copies the entries of `more` for the tests that have none. False if there were no such. */
bool timings_add_missing(Timings *timings, const Timings *more);

#endif
