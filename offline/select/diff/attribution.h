/* Decides which pointer pair leads to data that no symbol bounds, and compares that data.
 *
 *     0x2000  "usage\0"      <- pointer pair      a string goes as far as its terminator
 *     0x2008  1.0, 2.5       <- pointer pair      other data goes up to the next pointer pair
 *     0x2018  "error\0"      <- pointer pair
 *     0x2020  int t[4]                            read, though no pointer pair claims it, so
 *     0x2030  "done\0"       <- pointer pair      those on both sides are tried, and its name
 *
 * The answer depends on all the other pointer pairs, so this runs once nothing else is pending.
 */
#ifndef OFFLINE_SELECT_DIFF_ATTRIBUTION_H
#define OFFLINE_SELECT_DIFF_ATTRIBUTION_H

#include "offline/select/diff/lockstep.h"

typedef enum {
    ATTRIBUTE_UNNAMED, /* looks for more pointer pairs in unnamed data */
    ATTRIBUTE_ALL,     /* and in the data that is left over */
    ATTRIBUTE_FINAL    /* reports what differs */
} AttributionPass;

/* Sorts the pointer pairs, which must all have been examined. */
void attribution_run(Lockstep *lockstep, AttributionPass pass);

/* Where the unnamed data ends that pointer pair `index` may lead to; valid after a pass. */
uint64_t attribution_limit(const Lockstep *lockstep, size_t index);

#endif
