/* Checks the functions whose locals have moved.
 *
 * One new local in unoptimised code moves all the others, and so changes nearly every instruction
 * of its function. The intersection graph lets such instructions match. That is sound if, over all
 * of the function that the test ran, old slots and new slots pair off one to one, and every slot
 * whose address is taken belongs to an object whose extent is known.
 *
 * Debug information gives those extents, and two things overrule it:
 *
 * - A slot that is read before it is written got its value through a pointer. It is part of the
 *   nearest object below whose address is taken, whatever it is called.
 * - Optimised code takes addresses outside their objects, as for `a[i - 1]` or the end of `a`. If
 *   it takes any, nothing may move.
 */
#ifndef OFFLINE_SELECT_DIFF_MOVED_LOCALS_H
#define OFFLINE_SELECT_DIFF_MOVED_LOCALS_H

#include "offline/select/diff/lockstep.h"

/* By how many bytes a frame may grow. */
int64_t moved_locals_max_growth(const Lockstep *lockstep);

/* Call when the walk is done. */
void moved_locals_check(Lockstep *lockstep);

#endif
