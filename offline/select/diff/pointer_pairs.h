/* Decides what each pointer pair points at, and compares the data that it certainly leads to.
 *
 * Equal bytes at the new address are not enough, for the address may stand for something else.
 * Take `int before[4], table[8];` and an edit from `table[i - 1]` to `table[i - 2]`. The compiler
 * folds the constant into the address, so all that changes is a pointer pair: from before+12 to
 * before+8. The test read nothing there. So a pointer pair must also be *explained*: it has moved
 * just as the object that it is in, a neighbour, its string or its section has. This one has not,
 * and is reported. survey.h and relations.h go on from what is found here.
 */
#ifndef OFFLINE_SELECT_DIFF_POINTER_PAIRS_H
#define OFFLINE_SELECT_DIFF_POINTER_PAIRS_H

#include "offline/select/diff/lockstep.h"

enum {
    /* How far before an array a compiler may plausibly point, as for table[c - 'a']. */
    FOLDING_REACH_BYTES = 1024
};

/* Set `at`, `site` or `slot`, `may_be_number`, and `is_explained` if the pairing is given. */
void pointer_pairs_add(Lockstep *lockstep, PointerPair pointer_pair);

/* Examines all that were added. Tells whether there were any. */
bool pointer_pairs_advance(Lockstep *lockstep);

/* A constant that has not changed needs no explanation: it may well be just a number. */
static inline bool pointer_pair_is_acceptable(const PointerPair *pointer_pair)
{
    return pointer_pair->is_explained ||
           (pointer_pair->may_be_number && pointer_pair->at.older == pointer_pair->at.newer);
}

/* Reports that a pointer pair may now mean something else. */
void pointer_pairs_report(Lockstep *lockstep, const PointerPair *pointer_pair);

#endif
