/* Lets the lockstep walk pass a function whose instructions differ, if values/values.h finds that
 * the test's part of it does the same. The walk then vouches for the data and the callees.
 *
 * The walk takes the registers of both builds to be equal, which inside such a function they are
 * not. So a function is compared by value as a whole, from its entry, or not at all.
 */
#ifndef OFFLINE_SELECT_DIFF_BY_VALUE_H
#define OFFLINE_SELECT_DIFF_BY_VALUE_H

#include "offline/select/diff/lockstep.h"

/* Call before following a vertex. True if it starts such a function, which has been dealt with. */
bool by_value_passes(Lockstep *lockstep, VertexId id);

/* Whether that has been true of the vertex. */
static inline bool by_value_has_passed(const Lockstep *lockstep, VertexId id)
{
    return map_get(&lockstep->passed_by_value, id, 0);
}

/* Whether a link leads into the middle of such a function. If so, it must not be walked. */
bool by_value_takes_link(Lockstep *lockstep, AddressPair at);

/* Without a walk: whether the function at `entry` would fail to pass. */
bool by_value_fails(Lockstep *lockstep, AddressPair entry);

/* The place to name for a reject. If only its spelling differs, that is where the values do. */
AddressPair by_value_place_of(const Lockstep *lockstep, AddressPair reject);

#endif
