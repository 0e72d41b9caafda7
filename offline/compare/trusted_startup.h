/* Starts a replay under `trust test-registration`, in place of walking the constructors. */
#ifndef OFFLINE_COMPARE_TRUSTED_STARTUP_H
#define OFFLINE_COMPARE_TRUSTED_STARTUP_H

#include "offline/compare/replay.h"

/* False, having done nothing, unless the constructors differ in registration alone. */
bool trusted_startup_add(Replay *replay);

#endif
