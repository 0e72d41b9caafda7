/* How each test's last native run went.
 *
 * Times go into one Timings file, which may be lost. A failure must not be, so it also gets a dated
 * file of its own, which outlives the test's recordings. A later pass replaces that with a dated
 * pass, so that merging with an older store does not bring the failure back.
 */
#ifndef OFFLINE_STORE_NATIVE_RUNS_H
#define OFFLINE_STORE_NATIVE_RUNS_H

#include "offline/store/timings.h"

/* `timings` are those of NATIVE_RUNS_NAME. A file that is damaged counts as a failure. */
bool native_run_has_failed(const Store *store, const Timings *timings, const char *name);

/* Writes the verdict at once, and leaves it to the caller to write `timings`. */
bool native_run_note(const Store *store, Timings *timings, const char *name, double seconds,
                     bool has_failed, Error *error);

/* Takes over the verdicts of `source` that are later than the store's own, and the times that the
 * store lacks. */
bool native_runs_merge(const Store *store, const Store *source, Error *error);

#endif
