/* Valid-reachability: a reject counts only if some path with the test's coverage reaches it.
 *
 * The covered part of a function that ran once and returned is a chain of loops, and the run
 * covered all of each before it left it for good. Ball's rule checks this on the set of edges that
 * lead to reject, which is unsafe as printed and, once corrected, may accept edges that no one path
 * combines. This searches the paths themselves, and gives up on a function that has too many.
 */
#ifndef OFFLINE_SELECT_ALGORITHMS_VALID_H
#define OFFLINE_SELECT_ALGORITHMS_VALID_H

#include "offline/select/diff/lockstep.h"

/* Adds to the set `ruled_out` the rejects that the test cannot reach. */
void valid_rule_out(Lockstep *lockstep, Map *ruled_out);

#endif
