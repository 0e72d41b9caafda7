/* Which old instructions and bytes of data are alike in the new build, at the addresses that
 * address_map.h gives them. This is the same for every test.
 *
 * An instruction is alike if its counterpart has the same bytes, but for addresses, and each
 * address that it names or leads to is the counterpart of the old one. A byte of data is alike if
 * it is equal, or is part of such an address. By induction over its steps, a test that ran and read
 * only what is alike does the same in the new build, so it needs no replay. What is not alike need
 * not have changed: that is for the replay to say.
 *
 * Code is decoded when a test first asks about it. A Likeness borrows the layouts.
 */
#ifndef OFFLINE_SELECT_FASTPATH_EQUIVALENCE_H
#define OFFLINE_SELECT_FASTPATH_EQUIVALENCE_H

#include "offline/binary/layout.h"
#include "offline/select/fastpath/address_map.h"
#include "offline/store/coverage.h"

typedef struct Likeness Likeness;

/* Never NULL. */
Likeness *likeness_new(const Layout *old, const Layout *new);

/* Accepts NULL. */
void likeness_free(Likeness *likeness);

/* NULL if the builds are so unlike that no test could pass the next check. */
const Shifts *likeness_shifts(const Likeness *likeness);

/* Whether all that a test ran, read and pointed at is alike, but for the code of one old function.
 * Sets `but_for` to that, or to NULL if there is no exception. Only the ranges are used. */
bool likeness_covers(Likeness *likeness, const Coverage *coverage, const Function **but_for);

#endif
