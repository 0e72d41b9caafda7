/* Runs the lockstep walks of one test's binaries to the end, together, since each can give the
 * others pointer pairs.
 */
#ifndef OFFLINE_SELECT_LOCKSTEPS_H
#define OFFLINE_SELECT_LOCKSTEPS_H

#include "offline/select/algorithms/algorithm.h"

/* Makes them each other's peers, and calls lockstep_init on each. They must share their reasons. */
void locksteps_init(Lockstep *locksteps, size_t count);

/* Starts from their roots. */
void locksteps_run(Lockstep *locksteps, size_t count, Algorithm algorithm);

#endif
