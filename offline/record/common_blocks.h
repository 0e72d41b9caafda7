/* Spares each case of a test framework's program the traps of the code that all of them run.
 *
 * A case that the tracer has not seen before would stop at each block that registers a case, or
 * that belongs to the framework: thousands, against a few of its own. So the program is first
 * traced once with no case to run. Its blocks become those that each such case carries over, as if
 * from an earlier run of its own; see tracer/carry_over.h. They count as covered, and to count too
 * much is safe.
 */
#ifndef OFFLINE_RECORD_COMMON_BLOCKS_H
#define OFFLINE_RECORD_COMMON_BLOCKS_H

#include "offline/record/plan.h"
#include "offline/record/recorder.h"

/* For the plan's stale tests, before they run. `recorder` may be NULL. Fails only as jobs_run does,
 * as on an interrupt; whatever else goes wrong just costs the tests time. */
bool common_blocks_share(const Plan *plan, const Recorder *recorder, Error *error);

#endif
