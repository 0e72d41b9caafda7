/* Decides for a test without a lockstep walk. This is the entry to fastpath/.
 *
 * A walk costs milliseconds for each test, yet most edits leave most of a binary as it was, only
 * somewhere else. So that is worked out once for all tests. Say an edit has made `print` 16 bytes
 * longer:
 *
 *     old                 new                 address map     equivalent?
 *     1100  parse         1100  parse         + 0             yes: `call 1300` is now `call 1310`
 *     1200  print         1200  print         + 0, then + 16  up to the edit, and after it
 *     1300  lookup        1310  lookup        + 16            yes
 *     2000  .rodata       2000  .rodata       + 0             each byte that is equal
 *
 * address_map.h guesses the third column, and equivalence.h checks it, which gives the fourth. A
 * test whose ranges lie within what is equivalent is not selected. One that also ran into the edit
 * in `print` is selected, if lone_reject.h can show that a walk would say the same. All others are
 * walked.
 */
#ifndef OFFLINE_SELECT_FASTPATH_FAST_PATH_H
#define OFFLINE_SELECT_FASTPATH_FAST_PATH_H

#include "offline/select/loading.h"

/* `coverages` and `modules` have an item for each recorded module. False, with no reason added, if
 * the test needs a lockstep walk. */
bool fast_path_decide(const Recording *recording, const Coverages *coverages,
                      const ModuleState *modules, Reasons *reasons);

#endif
