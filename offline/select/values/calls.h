/* What two machines must agree on where control leaves their functions, and what a call does to
 * them. Index both with a Side.
 */
#ifndef OFFLINE_SELECT_VALUES_CALLS_H
#define OFFLINE_SELECT_VALUES_CALLS_H

#include "offline/select/values/liveness.h"
#include "offline/select/values/machine.h"

/* Whether the callees get the same arguments. If so, the states become those after the call. */
bool calls_make(Machine *machines, const Callee *callees, Liveness *liveness);

/* Whether the stacks and the preserved registers are as the caller left them. */
bool calls_have_cleaned_up(Machine *machines);

/* Whether the callers of the function at `entry` get the same results. */
bool calls_return_alike(Machine *machines, Liveness *liveness, AddressPair entry);

/* Turns the states after a call into those at its landing pad. False if they cannot be told. */
bool calls_land(Machine *machines);

#endif
