/* Tells whether a function's coverage is that of one complete path. */
#ifndef OFFLINE_SELECT_ALGORITHMS_SINGLE_RUN_H
#define OFFLINE_SELECT_ALGORITHMS_SINGLE_RUN_H

#include "offline/select/algorithms/activation.h"

/* Builds the covered control-flow graph of the old function at `entry`, with its components. True
 * if the function was entered once, there and nowhere else, and returned. Free `older` either way.
 */
bool single_run_build(Activation *older, Lockstep *lockstep, uint64_t entry);

#endif
