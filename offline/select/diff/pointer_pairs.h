/* Decides what each pointer pair points at, and compares the data that it certainly leads to.
 *
 * A recording says which bytes were read, but not through which pointer. So each address that
 * walked code takes is paired with the one in its place, and the bytes that were read near the old
 * address are compared with those at the same distance from the new one. Say all data has moved by
 * 0x40:
 *
 *     int before[4], table[8];             old: before at 0x100, table at 0x110
 *
 *     source                  pointer pair      it is
 *     table[i]                (0x110, 0x150)    explained: both are the start of `table`
 *     table[i - 1]            (0x10c, 0x14c)    explained: it has moved as its neighbours have
 *     table[i - 1] becomes    (0x10c, 0x148)    not explained, so it selects the test
 *     table[i - 2]
 *
 * In the last, the compiler has folded the constant into the address. No instruction differs in
 * anything else, and the test read nothing at 0x10c, so equal bytes would prove nothing. Hence each
 * pointer pair must be *explained*: it has moved just as its object, a neighbour, its string or its
 * section has. Examining it finds that out, and three more things for relations.h to check:
 *
 *     target           `table + 8` is in no object, but may end one: two pointer pairs that
 *                      may bound one thing must keep their distance
 *     has_identity     `p == table` must give the same answer, so no other old address may be
 *                      paired with 0x150. A pointer into padding has none
 *     is_end_marker    `__stop_set` ends a section, and has nothing to do with what follows that
 */
#ifndef OFFLINE_SELECT_DIFF_POINTER_PAIRS_H
#define OFFLINE_SELECT_DIFF_POINTER_PAIRS_H

#include "offline/select/diff/lockstep.h"

enum {
    /* How far before an array a compiler may plausibly point, as for table[c - 'a']. */
    FOLDING_REACH_BYTES = 1024
};

/* Queues it to be examined, unless it is known. Only `at`, `site`, `slot` and `origin` count. */
void pointer_pairs_add(Lockstep *lockstep, PointerPair pointer_pair);

/* Data that needs no comparing, unless a pointer pair leads to it. */
void pointer_pairs_overlook(Lockstep *lockstep, Range data);

/* Examines all that were added. Tells whether there were any. */
bool pointer_pairs_advance(Lockstep *lockstep);

/* A constant that has not changed needs no explanation: it may well be just a number. */
static inline bool pointer_pair_is_acceptable(const PointerPair *pointer_pair)
{
    return pointer_pair->is_explained || (pointer_pair_may_be_number(pointer_pair) &&
                                          pointer_pair->at.older == pointer_pair->at.newer);
}

/* Whether it is a slot of a class's table, which a native recording only assumes to be read, for a
 * function that did not run. */
bool pointer_pair_is_idle_virtual(const Lockstep *lockstep, const PointerPair *pointer_pair);

/* Reports that a pointer pair may now mean something else. */
void pointer_pairs_report(Lockstep *lockstep, const PointerPair *pointer_pair);

#endif
