/* Which old instructions and bytes of data are equivalent in the new build, at the addresses that
 * address_map.h gives them. This is the same for every test.
 *
 * An instruction is equivalent if its counterpart has the same bytes, but for addresses, and each
 * address that it names or leads to is the counterpart of the old one. A byte of data is equivalent
 * if it is equal, or is part of such an address. By induction over its steps, a test that ran and
 * read only what is equivalent does the same in the new build, so it needs no lockstep walk. What
 * is not equivalent need not have changed: that is for the lockstep walk to say.
 *
 * Code is decoded when a test first asks about it. An Equivalence borrows the layouts.
 */
#ifndef OFFLINE_SELECT_FASTPATH_EQUIVALENCE_H
#define OFFLINE_SELECT_FASTPATH_EQUIVALENCE_H

#include "offline/binary/layout.h"
#include "offline/select/fastpath/address_map.h"
#include "offline/store/coverage.h"

typedef struct Equivalence Equivalence;

/* Never NULL. */
Equivalence *equivalence_new(const Layout *older, const Layout *newer);

/* Accepts NULL. */
void equivalence_free(Equivalence *equivalence);

/* NULL if the builds are so different that no test could pass the next check. */
const AddressMap *equivalence_address_map(const Equivalence *equivalence);

/* Whether all that a test ran, read and pointed at is equivalent, but for the code of one old
 * function. Sets `but_for` to that, or to NULL if there is no exception. Only the ranges are used.
 */
bool equivalence_covers(Equivalence *equivalence, const Coverage *coverage,
                        const FunctionRange **but_for);

#endif
