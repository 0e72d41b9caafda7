/* Runs the lockstep walks of one test's binaries to the end, together, since each can give the
 * others pointer pairs.
 */
#ifndef OFFLINE_SELECT_LOCKSTEPS_H
#define OFFLINE_SELECT_LOCKSTEPS_H

#include "offline/select/algorithms/algorithm.h"

/* Makes them each other's peers. They must share their reasons, and not move afterwards. */
void locksteps_join(Lockstep *locksteps, size_t count);

/* Starts from their roots. */
void locksteps_run(Lockstep *locksteps, size_t count, Algorithm algorithm);

#endif
