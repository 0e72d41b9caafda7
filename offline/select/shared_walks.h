/* Walks many tests at once.
 *
 * The union of their coverage is what a script that ran them all would have recorded. If its walk
 * finds nothing, no test is selected. Otherwise the places where it met trouble part the tests:
 *
 *     test   runs                  the union meets an edit in `print`
 *     a      main parse            a and b are walked together again, and nothing is found
 *     b      main parse lookup
 *     c      main parse print      c and d are too, and the edit is found again
 *     d      main lookup print
 *
 * Nothing parts c from d, so what both cover, `main` and `print`, is walked. If that gives the
 * reasons that their union gave, they are those of each test in between. Failing that, each test is
 * walked alone.
 */
#ifndef OFFLINE_SELECT_SHARED_WALKS_H
#define OFFLINE_SELECT_SHARED_WALKS_H

#include "offline/select/walker.h"

/* As walker_run for each of them. Returns how many walks that took. */
size_t shared_walks_run(const Walker *walker, const TestComparisons *tests);

#endif
