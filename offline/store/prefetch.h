/* Loads many recordings in order, ahead of their use and on all cores. */
#ifndef OFFLINE_STORE_PREFETCH_H
#define OFFLINE_STORE_PREFETCH_H

#include <stdatomic.h>

#include "offline/base/lookahead.h"
#include "offline/store/recording.h"

/* Must not move once started. It borrows the folders. */
typedef struct {
    const Texts *folders;
    size_t taken;
    Lookahead *lookahead;
    atomic_bool expects_ranges;
} Prefetch;

void prefetch_start(Prefetch *prefetch, const Texts *folders);
void prefetch_stop(Prefetch *prefetch);

/* The next folder's recording, which lasts until the next call; NULL if recording_load fails. The
 * caller may take it instead, and leave it zeroed. Call this at most once for each folder. */
Recording *prefetch_next(Prefetch *prefetch, Error *error);

/* Says whether coverage_load_ranges is likely to follow for the next ones. Only speed depends on
 * it. */
void prefetch_expect_ranges(Prefetch *prefetch, bool is_likely);

#endif
