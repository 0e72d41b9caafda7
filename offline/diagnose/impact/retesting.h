/* What the store's tests say about a change: which to run again, and what they cover of it.
 *
 * A test that was recorded on the old build counts for what it covered there. A Retesting borrows
 * the revisions and the site tables, and must not move.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_RETESTING_H
#define OFFLINE_DIAGNOSE_IMPACT_RETESTING_H

#include "offline/diagnose/coverage/nearest_tests.h"
#include "offline/diagnose/impact/affected_paths.h"
#include "offline/diagnose/impact/chain_coverage.h"
#include "offline/diagnose/impact/changed_code.h"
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
    bool has_classes;    /* if not, the decisions have only names */
    TestRuns test_runs[SIDES];
    Ids numbers; /* by test run */
    NearestTests nearest_tests;
    NearestTests reaching; /* the lines that the tests of `stale` may run in the new build */
    Map lists_by_chain;
    VEC(Ids) lists;
    /* Sets of the tests that ran a changed binary. */
    Bits *counted, *with_pairs, *with_paths;
    Bits *native; /* they have only a native recording */
    Bits *stale;  /* they are retestable, and count for what they covered in the old build */
} Retesting;

/* Fails if nothing is recorded. Free it either way. */
bool retesting_open(Retesting *retesting, const Revisions *revisions,
                    SiteTable *const site_tables[SIDES], bool wants_classes, Error *error);
void retesting_free(Retesting *retesting);

/* Notes what the tests cover of one revision's changes, of its chains, which are among `affected`,
 * and of their paths unless that is NULL. */
void retesting_add(Retesting *retesting, Comparison *comparison, ChangeTracker *changes,
                   ChainTable *affected, AffectedPaths *paths);

/* None without classes. The caller frees `items`. */
Ids retesting_tests_of_class(const Retesting *retesting, TestClass wanted);

/* How many tests one of its sets has. */
size_t retesting_count(const Retesting *retesting, const Bits *tests);

/* The tests that cover an affected chain, or NULL. */
const Ids *retesting_covering(const Retesting *retesting, LineId use, const ChainEntry *entry);

static inline const char *retesting_name(const Retesting *retesting, uint32_t test)
{
    return retesting->decisions.items[test].name;
}

#endif
