/* Tables that compilers make for a switch, whose entries change whenever their targets move. */
#ifndef OFFLINE_COMPARE_TABLES_H
#define OFFLINE_COMPARE_TABLES_H

#include "offline/compare/replay.h"

/* If the test used such a table at the anchor, pairs the targets of the entries that it read, adds
 * the entries to the replay's settled bytes, and returns true. */
bool tables_pair_entries(Replay *replay, const Anchor *anchor);

#endif
