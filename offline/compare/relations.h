/* Checks that addresses relate to one another as they did. Equal contents are not enough: a loop
 * can run to another end, two pointers can stop being equal, and two variables can become one.
 */
#ifndef OFFLINE_COMPARE_RELATIONS_H
#define OFFLINE_COMPARE_RELATIONS_H

#include "offline/compare/replay.h"

/* Call after the final survey. Reorders the anchors and the pieces. */
void relations_check(Replay *replay);

#endif
