/* Compares the data that a natively recorded test may have read. It stands in for attribution.h.
 *
 * The block that a pointer pair lies in is compared whole, at the place that the pair gives. The
 * other blocks within reach are only neighbours, and edits put new data between them all the time.
 * So each of those need only be somewhere in the new build, as counterparts.h finds it:
 *
 *     old    table  "usage"  limits           the test indexes `table`, which may be limits[i - 9]
 *     new    table  "usage"  "hint"  limits   not selected, unless `table` or `limits` has changed
 *
 * Had the address been folded from `limits`, it would have moved with that, and not with `table`.
 */
#ifndef OFFLINE_SELECT_DIFF_ASSUMED_DATA_H
#define OFFLINE_SELECT_DIFF_ASSUMED_DATA_H

#include "offline/select/diff/lockstep.h"

/* For a pointer pair to data that has no symbol. Sets its target, and may explain it. */
void assumed_data_examine_unnamed(Lockstep *lockstep, PointerPair *pointer_pair);

/* For any pointer pair, once its target is known: the checks on what else is within its reach. */
void assumed_data_examine_reach(Lockstep *lockstep, const PointerPair *pointer_pair);

/* Compares the blocks within the test's reach that no pointer pair has claimed. */
void assumed_data_compare_rest(Lockstep *lockstep);

/* Where the unnamed data ends that a pointer to the address may lead to. */
uint64_t assumed_data_limit(const Lockstep *lockstep, uint64_t address);

#endif
