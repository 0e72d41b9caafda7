/* Compares what an exception would do at a pair of instructions, if the test unwound that function.
 */
#ifndef OFFLINE_COMPARE_EXCEPTIONS_H
#define OFFLINE_COMPARE_EXCEPTIONS_H

#include "offline/compare/replay.h"

/* Whether an exception left a function that the system called, as it calls a signal handler. */
bool exceptions_may_come_from_trap(const Replay *replay);

/* At the call that ends the vertex, if one does, and wherever a trap may have been thrown from. */
void exceptions_compare(Replay *replay, const Vertex *vertex);

#endif
