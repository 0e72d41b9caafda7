/* What the store's tests say about a change: which to run again, and what they cover of it.
 *
 * A test counts for the chains that it covers in the new build if its recording holds there, and
 * otherwise for those that it covered in the old one. A Retesting borrows the revisions and the
 * site tables, and must not move.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_RETESTING_H
#define OFFLINE_DIAGNOSE_IMPACT_RETESTING_H

#include "offline/diagnose/coverage/nearest_tests.h"
#include "offline/diagnose/impact/chain_coverage.h"
#include "offline/diagnose/impact/revisions.h"
#include "offline/select/selector.h"

typedef enum {
    TEST_RETESTABLE, /* safe selection picks it */
    TEST_REUSABLE,
    TEST_OBSOLETE, /* it is marked so, or its program is gone */
    TEST_CLASS_LIMIT
} TestClass;

typedef struct {
    Selector selector;
    Decisions decisions; /* by name; they give the tests their numbers */
    TestRuns test_runs[SIDES];
    Ids numbers; /* by test run */
    NearestTests nearest_tests;
    Map lists_by_chain;
    VEC(Ids) lists;
    Bits *counts[SIDES]; /* the tests whose pairs were counted in each build */
    Bits *native;        /* those that ran a changed binary, and have only a native recording */
} Retesting;

/* Fails if nothing is recorded. Free it either way. */
bool retesting_open(Retesting *retesting, const Revisions *revisions, SiteTable site_tables[SIDES],
                    Error *error);
void retesting_free(Retesting *retesting);

/* Notes what the tests cover of one revision's chains, which are among `affected`. */
void retesting_add(Retesting *retesting, Comparison *comparison, ChainTable *affected);

TestClass retesting_class(const Retesting *retesting, uint32_t test);

/* How many tests one of its sets has. */
size_t retesting_count(const Retesting *retesting, const Bits *tests);

/* The tests that cover an affected chain, or NULL. */
const Ids *retesting_covering(const Retesting *retesting, LineId use, const ChainEntry *entry);

static inline const char *retesting_name(const Retesting *retesting, uint32_t test)
{
    return retesting->decisions.items[test].name;
}

#endif
