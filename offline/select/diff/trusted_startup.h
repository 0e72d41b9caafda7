/* Starts a lockstep walk under `trust test-registration`, in place of walking the constructors. */
#ifndef OFFLINE_SELECT_DIFF_TRUSTED_STARTUP_H
#define OFFLINE_SELECT_DIFF_TRUSTED_STARTUP_H

#include "offline/select/diff/lockstep.h"

/* False, having done nothing, unless the constructors differ in registration alone. */
bool trusted_startup_add(Lockstep *lockstep);

#endif
