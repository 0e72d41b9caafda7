/* Compares what an exception would do at a pair of instructions, if the test unwound that function.
 */
#ifndef OFFLINE_SELECT_DIFF_EXCEPTIONS_H
#define OFFLINE_SELECT_DIFF_EXCEPTIONS_H

#include "offline/select/diff/lockstep.h"

/* Whether an exception left a function that the system called, as it calls a signal handler. */
bool exceptions_may_come_from_trap(const Lockstep *lockstep);

/* At the call that ends the vertex, if one does, and wherever a trap may have been thrown from. */
void exceptions_compare(Lockstep *lockstep, const Vertex *vertex);

#endif
