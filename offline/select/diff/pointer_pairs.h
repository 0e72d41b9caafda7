/* Decides what each anchor points at, and compares the data that it certainly leads to.
 *
 * Equal bytes at the new address are not enough, for the address may stand for something else.
 * Take `int before[4], table[8];` and an edit from `table[i - 1]` to `table[i - 2]`. The compiler
 * folds the constant into the address, so all that changes is an anchor: from before+12 to
 * before+8. The test read nothing there. So an anchor must also be *explained*: it has moved just
 * as the object that it is in, a neighbour, its string or its section has. This one has not, and is
 * reported. survey.h and relations.h go on from what is found here.
 */
#ifndef OFFLINE_SELECT_DIFF_POINTER_PAIRS_H
#define OFFLINE_SELECT_DIFF_POINTER_PAIRS_H

#include "offline/select/diff/lockstep.h"

enum {
    /* How far before an array a compiler may plausibly point, as for table[c - 'a']. */
    FOLDING_REACH_BYTES = 1024
};

/* Set `at`, `site` or `slot`, `may_be_number`, and `is_explained` if the pairing is given. */
void anchors_add(Replay *replay, Anchor anchor);

/* Examines all that were added. Tells whether there were any. */
bool anchors_advance(Replay *replay);

/* A constant that has not changed needs no explanation: it may well be just a number. */
static inline bool anchor_is_acceptable(const Anchor *anchor)
{
    return anchor->is_explained || (anchor->may_be_number && anchor->at.old == anchor->at.new);
}

/* Reports that an anchor may now mean something else. */
void anchors_report(Replay *replay, const Anchor *anchor);

#endif
