/* Checks the functions whose locals have moved.
 *
 * One new local in unoptimised code moves all the others, and so changes nearly every instruction
 * of its function. The intersection graph lets such instructions match. That is sound if, over all
 * of the function that the test ran, old slots and new slots pair off one to one, and every slot
 * whose address is taken belongs to an object whose extent is known.
 */
#ifndef OFFLINE_COMPARE_FRAMES_H
#define OFFLINE_COMPARE_FRAMES_H

#include "offline/compare/replay.h"

/* Call when the walk is done. */
void frames_check(Replay *replay);

#endif
