/* Compares what an exception would do at a pair of instructions, if the test unwound that function.
 */
#ifndef OFFLINE_SELECT_DIFF_EXCEPTIONS_H
#define OFFLINE_SELECT_DIFF_EXCEPTIONS_H

#include "offline/select/diff/lockstep.h"

/* Whether an exception left a function that the system called, as it calls a signal handler. */
bool exceptions_may_come_from_trap(const Lockstep *lockstep);

/* Whether the old function that holds the address has handlers, and may have been unwound. */
bool exceptions_may_land(const Lockstep *lockstep, uint64_t address);

/* At one pair of instructions that an exception may come from. */
void exceptions_compare_at(Lockstep *lockstep, AddressPair at);

/* At the call that ends the vertex, if one does, and wherever a trap may have been thrown from. */
void exceptions_compare(Lockstep *lockstep, const Vertex *vertex);

#endif
