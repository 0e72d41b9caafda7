/* What selects a test whatever has changed: how its last runs went, and whether it can start. */
#ifndef OFFLINE_SELECT_ALWAYS_SELECTED_H
#define OFFLINE_SELECT_ALWAYS_SELECTED_H

#include "offline/select/decision.h"
#include "offline/select/inputs/file_cache.h"
#include "offline/store/recording.h"
#include "offline/store/timings.h"

/* Adds to the decision's reasons. */
void always_selected_check(FileCache *file_cache, const Timings *native_runs,
                           const Recording *recording, Decision *decision);

#endif
