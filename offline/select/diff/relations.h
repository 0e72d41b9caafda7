/* Checks that addresses relate to one another as they did. Equal contents are not enough: a loop
 * can run to another end, two pointers can stop being equal, and two variables can become one.
 */
#ifndef OFFLINE_SELECT_DIFF_RELATIONS_H
#define OFFLINE_SELECT_DIFF_RELATIONS_H

#include "offline/select/diff/lockstep.h"

/* Call after the final pass of attribution.h. Reorders the pointer pairs and the pieces. */
void relations_check(Lockstep *lockstep);

#endif
