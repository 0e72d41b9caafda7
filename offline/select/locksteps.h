/* Runs the replays of one test's binaries to the end, together, since each can give the others
 * anchors.
 */
#ifndef OFFLINE_SELECT_LOCKSTEPS_H
#define OFFLINE_SELECT_LOCKSTEPS_H

#include "offline/select/algorithms/algorithm.h"

/* Makes them each other's peers, and calls replay_init on each. They must share their reasons. */
void replays_init(Replay *replays, size_t count);

/* Starts from their roots. */
void replays_run(Replay *replays, size_t count, Algorithm algorithm);

#endif
