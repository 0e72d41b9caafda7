/* Starts a lockstep walk under `trust test-registration`, in place of walking the constructors.
 *
 * A statement is the test's own if the test ran the function that it registers. An instantiation of
 * GoogleTest is so if the case's name begins with it, unless the parameter is known to be the same.
 * Those are compared, and so is the user's start-up code.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_TRUSTED_STARTUP_H
#define OFFLINE_SELECT_REGISTRATION_TRUSTED_STARTUP_H

#include "offline/select/diff/lockstep.h"

/* False, having done nothing, unless the start-up code differs in registration alone, and the
 * test ran some case. If it ran none, a new one may be the one that it asks for. */
bool trusted_startup_add(Lockstep *lockstep);

/* Whether the coverage has the body of one of the old binary's cases. */
bool trusted_startup_sees_case(BuildPair *pair, const Coverage *coverage);

#endif
