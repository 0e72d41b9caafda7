/* The code of a native recording that no edge leads to.
 *
 * The recorder counts some code as run without seeing it: what it could not patch, and what the
 * test ran last time. No root need lead there, and it need not even decode. It is paired by its
 * place in its function, and must not have changed.
 */
#ifndef OFFLINE_SELECT_DIFF_ASSUMED_CODE_H
#define OFFLINE_SELECT_DIFF_ASSUMED_CODE_H

#include "offline/select/diff/lockstep.h"

/* Pairs such code, for the walk to go on from. Call it when nothing else is pending. */
void assumed_code_link_rest(Lockstep *lockstep);

/* For a pointer pair to code that something is added to, as in `goto *(&&base + distance[i])`. The
 * sum may be any instruction of that function which ran, so each must have kept its distance. */
void assumed_code_link_distances(Lockstep *lockstep, const PointerPair *pointer_pair);

/* Whether a reject is only where the walk has strayed into data, which has not changed. If so, the
 * vertex counts as walked. */
bool assumed_code_excuses(Lockstep *lockstep, const Vertex *reject);

#endif
