/* Changes to a selection that serve the store, and not the promise. The decisions are those for a
 * whole suite.
 */
#ifndef OFFLINE_SELECT_RENEWAL_H
#define OFFLINE_SELECT_RENEWAL_H

#include "offline/record/plan.h"
#include "offline/select/decision.h"
#include "offline/store/timings.h"

enum {
    MAX_OLD_BUILDS = 8
};

/* Selects the tests that have only a native recording. */
void renew_native_recordings(const Store *store, const Suite *suite, Decisions *decisions);

/* A test that is left out keeps its recording, and so the store keeps that build of its binaries,
 * which each selection must compare with the new one. Where a binary has over MAX_OLD_BUILDS of
 * them, this selects all tests of the builds that are quickest to be rid of. */
void renew_old_builds(const Store *store, const Suite *suite, const Timings *native_runs,
                      Decisions *decisions);

/* A test that tracing disturbs runs twice to be recorded, and is selected all the same. This lets
 * it run once, untraced, for as long as nothing else selects it. */
void spare_futile_tracing(const Store *store, const Decisions *decisions, Plan *plan);

#endif
