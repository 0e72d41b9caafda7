/* Tables that compilers make for a switch, whose entries change whenever their targets move.
 * An entry counts as an address only where the code shows that it is one.
 */
#ifndef OFFLINE_SELECT_DIFF_TABLES_H
#define OFFLINE_SELECT_DIFF_TABLES_H

#include "offline/select/diff/lockstep.h"

/* What the unnamed data at a pointer pair is. For TARGET_TABLE it has paired the targets of the
 * entries that the test read, and settled those entries. For TARGET_OFFSETS the survey does that.
 */
TargetKind tables_examine(Lockstep *lockstep, const PointerPair *pointer_pair);

/* The same for a table of offsets to data, once it is known to end at `limit` or before. */
void tables_pair_offsets(Lockstep *lockstep, AddressPair table, uint64_t limit);

/* A named object is compared byte by byte. If it holds offsets, equal ones may lead elsewhere now,
 * so this pairs their targets too. */
void tables_examine_object(Lockstep *lockstep, const PointerPair *pointer_pair,
                           const Symbol *object);

#endif
