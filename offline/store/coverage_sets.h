/* The union or the intersection of the coverage of tests that have the same list of modules.
 *
 * Like a script's, the result stands for several processes: it has no paths, and any edge may have
 * been taken again. Of native recordings it has only the code, and the rest must be inferred.
 */
#ifndef OFFLINE_STORE_COVERAGE_SETS_H
#define OFFLINE_STORE_COVERAGE_SETS_H

#include "offline/store/coverage.h"

typedef enum {
    COVERAGE_UNION,
    COVERAGE_INTERSECTION
} CoverageOperation;

/* Start with one test, combine each of the others, and finish before any other use. All must have
 * their edges loaded. Free the result with coverage_free. */
Coverages coverage_sets_start(const Coverages *first);
void coverage_sets_combine(Coverages *result, const Coverages *more, CoverageOperation operation);
void coverage_sets_finish(Coverages *result);

#endif
