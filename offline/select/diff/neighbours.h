/* Checks the pointer pairs that may be meant for a neighbour of the object that they lie in.
 *
 * With `int a[4], b[4], c[4];` in that order, the address of b is also `a + 4`, and the base of
 * `c[i - 4]`. Such a pointer pair is explained if it moves with b. It may lead elsewhere all the
 * same, if the edit has also changed what lies next to b.
 */
#ifndef OFFLINE_SELECT_DIFF_NEIGHBOURS_H
#define OFFLINE_SELECT_DIFF_NEIGHBOURS_H

#include "offline/select/diff/lockstep.h"

/* Call after the final pass of attribution.h. */
void neighbours_check(Lockstep *lockstep);

#endif
