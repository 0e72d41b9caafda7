/* Selection by acyclic paths: a reject counts only if recorded paths, joined end to start, lead to
 * it.
 */
#ifndef OFFLINE_SELECT_ALGORITHMS_PATHS_H
#define OFFLINE_SELECT_ALGORITHMS_PATHS_H

#include "offline/select/diff/lockstep.h"

/* Adds to the set `ruled_out` the rejects that the test cannot reach. */
void paths_rule_out(Lockstep *lockstep, Map *ruled_out);

#endif
