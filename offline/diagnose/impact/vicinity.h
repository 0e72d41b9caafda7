/* Most tests of a large program never come near an edit, and so cover nothing at distance 1 from
 * it. To tell that takes a small part of the time of loading a test's edges and pairs. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_VICINITY_H
#define OFFLINE_DIAGNOSE_IMPACT_VICINITY_H

#include "offline/diagnose/impact/comparison.h"
#include "offline/store/recording.h"

/* The functions with edits, and those that call them, where the nearest test may have stopped. The
 * caller frees `items`. */
Ranges vicinity_of_edits(const Comparison *comparison, Side side);

/* Whether the test ran that very binary, and none of that code. */
bool recording_stays_outside(Recording *recording, const Binary *binary, const Ranges *code);

#endif
