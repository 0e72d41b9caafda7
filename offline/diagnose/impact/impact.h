/* Change impact: what the difference between two builds affects, and which tests cover that.
 *
 * Start at impact_find(), which does this for each pair of builds in revisions.h:
 *
 *   comparison.h    lifts both, pairs their code (matching.h), and slices forwards from the edits
 *   edits.h         says what the edits are
 *   associations.h  finds the affected and the deleted chains, on the lines of candidates.h
 *   retesting.h     finds the tests that cover those, with chain_coverage.h
 *
 * Other commands build on the comparison: `differences` (differences.h, delta.h, reduction.h),
 * `select --algorithm chains` or `points` (targeting.h), and `watch` (rebuilds.h, new_anomalies.h).
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_IMPACT_H
#define OFFLINE_DIAGNOSE_IMPACT_IMPACT_H

#include "offline/diagnose/coverage/blind_spots.h"
#include "offline/diagnose/coverage/criteria.h"
#include "offline/diagnose/impact/associations.h"
#include "offline/diagnose/impact/edits.h"
#include "offline/diagnose/impact/retesting.h"

typedef struct {
    LineId use;
    ChainEntry entry;
    const Ids *tests;     /* those that cover it, or NULL */
    uint32_t native_test; /* if none does, one with a native recording that may; or NO_ID */
} AffectedChain;

/* Over every binary that has changed. It borrows the revisions and the scope, owns the rest, and
 * must not move. */
typedef struct {
    const Revisions *revisions;
    SiteTable site_tables[SIDES];
    Edits edits;
    ChainTable affected, deleted;
    VEC(AffectedChain) chains; /* the nearest to an edit first */
    size_t by_cause[CAUSE_LIMIT];
    Tally tested;
    Retesting retesting;
    bool has_tests; /* `retesting` is open */
    bool has_pairs; /* and some test can tell which chains it covers */
    Map slices;     /* by line */
    VEC(Ids) slice_lists;
    size_t functions, analysed_functions, optimised_functions;
    BlindSpots blind_spots; /* in either build of the binaries that changed */
    size_t binary_spots;    /* how many of those came before impact_check_scope() */
} Impact;

/* It prepares slices for the first `sliced` untested chains. Fails if there are revisions and none
 * can be analysed. Free it either way. */
bool impact_find(Impact *impact, const Revisions *revisions, const Scope *scope, size_t sliced,
                 Error *error);
void impact_free(Impact *impact);

/* Adds a blind spot if the scope, or one of its patterns, matches nothing. It may match only
 * binaries that did not change, so this can take reading those. */
void impact_check_scope(Impact *impact);

/* The lines that decide whether the chain's ends run, and on what values, within their functions.
 * In the order of the source; empty if it was not prepared. The caller frees `items`. */
Ids impact_slice(const Impact *impact, const AffectedChain *chain);

/* Whether it is known that no test covers the chain. */
static inline bool impact_is_untested(const Impact *impact, const AffectedChain *chain)
{
    return impact->has_pairs && !chain->tests && chain->native_test == NO_ID;
}

static inline const SourceLines *impact_lines(const Impact *impact)
{
    return &impact->site_tables[SIDE_NEW].lines;
}

#endif
