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
 * in `print` is selected, if lone_reject.h can show that a walk would say the same, and `print`
 * does not compute the same values in spite of the edit. All others are walked.
 */
#ifndef OFFLINE_SELECT_FASTPATH_FAST_PATH_H
#define OFFLINE_SELECT_FASTPATH_FAST_PATH_H

#include "offline/select/loading.h"

typedef enum {
    FAST_PATH_MUST_WALK,
    FAST_PATH_UNAFFECTED,
    FAST_PATH_LONE_REJECT
} FastPathOutcome;

typedef struct {
    size_t module;
    AddressPair entry, site; /* of the function, and of the reject in it */
} LoneReject;

/* False if the builds differ so much that fast_path_decide would say so for any coverage. */
bool fast_path_may_decide(const Recording *recording, const ModuleState *modules);

/* Only where that holds. `coverages` and `modules` have an item for each recorded module. The edges
 * are not needed. */
FastPathOutcome fast_path_decide(const Recording *recording, const Coverages *coverages,
                                 const ModuleState *modules, LoneReject *reject);

/* They are needed here. Selects the test for a lone reject, unless its function may do the same in
 * other words: then it is false, and the test needs a walk. `options` are as for lockstep_new. */
bool fast_path_select(const LoneReject *reject, const Coverages *coverages,
                      const ModuleState *modules, unsigned options, Reasons *reasons);

#endif
