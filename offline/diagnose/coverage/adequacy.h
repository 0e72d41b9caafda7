/* Test adequacy: how well the recorded tests cover the binaries that are on the disk now.
 *
 * Start at adequacy_measure(). It lifts each binary, lists what the criteria of criteria.h ask for,
 * and then marks what each test covers. A recording of an older build counts if no change since
 * could affect it.
 *
 *   observation.h    what one test did, in terms of the lifted program
 *   proven_edges.h   the edges that the blocks of a native recording prove
 *   requirements.h   nodes and edges; du_paths.h has paths, and dataflow/chains the chains
 *   apart.h          what is counted apart: test code, system headers and cleanup.h
 *   tallies.h        the counts for each criterion (chain_criteria.h), file and function
 *   nearest_tests.h  the test to adapt for an uncovered chain
 *   blind_spots.h    what could not be measured; prebuilt.h knows what nobody means to cover
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_ADEQUACY_H
#define OFFLINE_DIAGNOSE_COVERAGE_ADEQUACY_H

#include "offline/diagnose/coverage/blind_spots.h"
#include "offline/diagnose/coverage/chain_criteria.h"
#include "offline/diagnose/coverage/nearest_tests.h"
#include "offline/diagnose/coverage/requirements.h"

/* It owns all but the store and the scope, and must not move. */
typedef struct {
    Scope scope; /* a shallow copy */
    SiteTable site_table;
    TestRuns test_runs;
    ChainTable chains; /* with FACT_FIRST_TEST */
    DefinedNames defined;
    Requirements requirements;
    NearestTests nearest_tests;
    Bits *has_code; /* by line */
    size_t line_limit;
    size_t counted_tests, tests_with_pairs, tests_with_paths, native_tests;
    size_t unforeseen; /* covered chains that the static analysis lacks */
    size_t optimised_functions;
    Texts skipped; /* the error for each binary that could not be analysed */
    BlindSpots blind_spots;
} Adequacy;

/* Test code is counted apart, unless there is no other. Fails if there is no recording, or no
 * binary with debug information. Free it either way. */
bool adequacy_measure(Adequacy *adequacy, const Store *store, const Scope *scope, Error *error);
void adequacy_free(Adequacy *adequacy);

Certainty adequacy_of_chain(const Adequacy *adequacy, LineId use, const ChainEntry *entry);
Certainty adequacy_of_requirement(const Adequacy *adequacy, const Requirement *requirement);

/* False if the criterion is about chains, and tests count but none of them has def-use pairs. */
static inline bool adequacy_measures(const Adequacy *adequacy, Criterion criterion)
{
    return criterion <= CRITERION_EDGES || adequacy->tests_with_pairs > 0 ||
           adequacy->counted_tests == 0;
}

#endif
