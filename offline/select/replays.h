/* Runs the replays of one test's binaries to the end, together, since each can give the others
 * anchors.
 */
#ifndef OFFLINE_SELECT_REPLAYS_H
#define OFFLINE_SELECT_REPLAYS_H

#include "offline/select/algorithm.h"

/* The replays are each other's peers, share their reasons, and have their roots. */
void replays_run(Replay *replays, size_t count, Algorithm algorithm);

#endif
