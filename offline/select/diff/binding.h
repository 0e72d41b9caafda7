/* References between modules, which go by name. */
#ifndef OFFLINE_SELECT_DIFF_BINDING_H
#define OFFLINE_SELECT_DIFF_BINDING_H

#include "offline/select/diff/lockstep.h"

/* The test used a slot that the loader fills from a symbol. Checks that the same modules define it
 * in both builds, and gives each of them a pointer pair. */
void binding_compare(Lockstep *lockstep, const Relocation *older, const Relocation *newer);

#endif
