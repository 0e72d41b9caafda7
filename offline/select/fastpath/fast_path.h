/* Decides for a test without a lockstep walk, where the builds differ so little that its ranges
 * suffice.
 */
#ifndef OFFLINE_SELECT_FASTPATH_FAST_PATH_H
#define OFFLINE_SELECT_FASTPATH_FAST_PATH_H

#include "offline/select/loading.h"

/* `coverages` and `modules` have an item for each recorded module. False, with no reason added, if
 * the test needs a lockstep walk. */
bool fast_path_decide(const Recording *recording, const Coverages *coverages,
                      const ModuleState *modules, Reasons *reasons);

#endif
