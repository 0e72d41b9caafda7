/* Compares the code that can follow an instruction, whether or not the test ran it.
 *
 *     while ((uintptr_t)text & 3)    <- natively `text` has other low bits,
 *         total += *text++;          <- so this may run, though the recording never came here
 *
 * The search takes every edge from there to the function's return, and through all that it calls.
 * Whatever it cannot follow counts as changed: an indirect jump or call, or a result that goes
 * straight back to the caller, as that of `is_aligned(text)` does.
 */
#ifndef OFFLINE_SELECT_DIFF_ONWARD_CODE_H
#define OFFLINE_SELECT_DIFF_ONWARD_CODE_H

#include "offline/select/diff/lockstep.h"

/* `place` is an old instruction that the test ran. The lockstep walk must have found no difference.
 */
bool onward_code_is_same(Lockstep *lockstep, uint64_t place);

#endif
