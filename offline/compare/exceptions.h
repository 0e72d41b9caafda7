/* Compares what an exception would do at a pair of calls, if the test unwound that function. */
#ifndef OFFLINE_COMPARE_EXCEPTIONS_H
#define OFFLINE_COMPARE_EXCEPTIONS_H

#include "offline/compare/replay.h"

void exceptions_compare_call(Replay *replay, AddressPair call);

#endif
