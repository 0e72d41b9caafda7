/* The code that a test may run natively, and that its recording does not show: generated code, and
 * whatever follows a difference between Valgrind and the machine.
 */
#ifndef OFFLINE_SELECT_UNSEEN_CODE_H
#define OFFLINE_SELECT_UNSEEN_CODE_H

#include "offline/select/diff/lockstep.h"
#include "offline/select/loading.h"

/* Most such code could be anywhere, so it selects the test once any of its binaries has changed, as
 * the one at the path `changed` has. */
void unseen_code_check(FileCache *file_cache, const Recording *recording, const char *changed,
                       Reasons *reasons);

/* After a test of alignment, it is only the code that follows in the same function. The first call
 * marks the modules that have such a test for a lockstep walk, and tells whether there are any. The
 * second checks one of them after its walk. */
bool unseen_code_request_locksteps(const Recording *recording, ModuleState *modules);
void unseen_code_check_alignment(const Recording *recording, Lockstep *lockstep);

#endif
