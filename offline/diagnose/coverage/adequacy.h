/* How well the recorded tests cover the binaries that are on the disk now.
 *
 * A recording of an older build counts if no change since could affect it. An Adequacy owns all but
 * the store and the scope, and must not move.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_ADEQUACY_H
#define OFFLINE_DIAGNOSE_COVERAGE_ADEQUACY_H

#include "offline/diagnose/coverage/blind_spots.h"
#include "offline/diagnose/coverage/nearest_tests.h"
#include "offline/diagnose/coverage/requirements.h"

typedef struct {
    SiteTable site_table;
    TestRuns test_runs;
    ChainTable chains; /* with FACT_FIRST_TEST */
    Map defined;       /* see adequacy_defined(); by variable and definition, plus one */
    Requirements requirements;
    NearestTests nearest_tests;
    Bits *has_code; /* by line */
    size_t line_limit;
    size_t counted_tests, tests_with_pairs, tests_with_paths;
    size_t unforeseen; /* covered chains that the static analysis lacks */
    size_t optimised_functions;
    Texts skipped; /* why each binary that was left out was */
    BlindSpots blind_spots;
} Adequacy;

/* Fails if there is no recording, or no binary with debug information. Free it either way. */
bool adequacy_measure(Adequacy *adequacy, const Store *store, const Scope *scope, Error *error);
void adequacy_free(Adequacy *adequacy);

/* The number of the name by which a chain's definition knows its variable. The chain has the name
 * at its use, so one write through a pointer starts chains of many names. */
uint32_t adequacy_defined(const Adequacy *adequacy, const ChainEntry *entry);

/* What limits the figures, as sentences. The caller frees them. */
Texts adequacy_notes(const Adequacy *adequacy);

#endif
