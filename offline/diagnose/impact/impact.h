/* Change impact: what the difference between two builds affects, and which tests cover that.
 *
 * Start at impact_find(), which does this for each pair of builds in revisions.h:
 *
 *   focus.h         chooses the part of a large program that a review needs
 *   comparison.h    lifts both, pairs their code (matching.h), and slices forwards from the edits
 *   edits.h         says what the edits are, and changed_code.h which lines and branches they touch
 *   associations.h  finds the affected and the deleted chains, on the lines of candidates.h
 *   retesting.h     finds the tests that cover all those, with projection.h and chain_coverage.h
 *
 * Other commands build on the comparison: `differences` (differences.h, delta.h, reduction.h),
 * `select --algorithm chains` or `points` (targeting.h), and `watch` (rebuilds.h, baseline.h,
 * new_anomalies.h).
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_IMPACT_H
#define OFFLINE_DIAGNOSE_IMPACT_IMPACT_H

#include "offline/diagnose/coverage/blind_spots.h"
#include "offline/diagnose/coverage/criteria.h"
#include "offline/diagnose/impact/associations.h"
#include "offline/diagnose/impact/baseline.h"
#include "offline/diagnose/impact/edits.h"
#include "offline/diagnose/impact/focus.h"
#include "offline/diagnose/impact/retesting.h"

typedef struct {
    /* A review lifts only the part of a large program that is near the edits, and leaves out what
     * apart.h counts apart. */
    bool is_review;
    uint32_t depth; /* the greatest distance of a chain, in a review; 0 for any */
    Criterion criterion;
    size_t sliced;         /* how many of the first untested chains get slices */
    bool is_gate;          /* all that lacks debug information must be found, changed or not */
    bool may_skip_classes; /* in a large program, where selection can take longer than all the rest
                            */
    Baseline *baseline;    /* that has adopted the revisions; may be NULL */
} ImpactOptions;

typedef struct {
    LineId use;
    ChainEntry entry;
    const Ids *tests; /* those that cover it, or NULL */
    /* If none does, one that may; or NO_ID. */
    uint32_t native_test, pending_test;
    Tally paths; /* under all-du-paths, where they are told apart */
} AffectedChain;

/* Over every binary that has changed. It borrows the revisions and the scope's arrays, owns the
 * rest, and must not move. */
typedef struct {
    const Revisions *revisions;
    ImpactOptions options;
    Scope scope;
    SiteTable *site_tables[SIDES], own_site_tables[SIDES];
    Edits edits;
    Changes changes;
    ApartChanges apart;
    ChainTable affected, deleted;
    DefinedNames defined;
    AffectedPaths paths;
    /* Those that the criterion counts or would gain by: the nearest to an edit first, and then by
     * their standing. */
    VEC(AffectedChain) chains;
    size_t by_cause[CAUSE_LIMIT]; /* of those */
    /* All-nodes has the changed lines, and all-edges those and the changed branches. */
    Tally tallies[CRITERION_LIMIT];
    Retesting retesting;
    bool has_tests; /* `retesting` is open */
    bool has_runs;  /* and some test ran a changed binary */
    bool has_pairs; /* and can tell which chains it covers */
    Map slices;     /* by line */
    VEC(Ids) slice_lists;
    size_t functions, searched_functions, analysed_functions, optimised_functions; /* new ones */
    size_t lifted_functions; /* in both builds, but for what the baseline had */
    BlindSpots blind_spots;  /* in either build of the binaries that changed */
    size_t binary_spots;     /* how many of those came before impact_check_scope() */
} Impact;

/* Fails if there are revisions and none can be analysed. Free it either way. */
bool impact_find(Impact *impact, const Revisions *revisions, const Scope *scope,
                 const ImpactOptions *options, Error *error);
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

/* The same, or that none covers one of its paths. */
static inline bool impact_lacks_test(const Impact *impact, const AffectedChain *chain)
{
    return impact_is_untested(impact, chain) ||
           (chain->tests && chain->paths.covered < chain->paths.total);
}

static inline Certainty affected_certainty(const AffectedChain *chain)
{
    return chain->tests ? COVERED_YES : chain->native_test != NO_ID ? COVERED_MAYBE : COVERED_NO;
}

/* Whether the recordings can tell how much of the criterion is met. */
static inline bool impact_measures(const Impact *impact, Criterion criterion)
{
    return criterion <= CRITERION_EDGES ? impact->has_runs : impact->has_pairs;
}

static inline ChainStanding affected_standing(const AffectedChain *chain)
{
    return chain_standing(&chain->entry, chain->tests != NULL);
}

static inline const SourceLines *impact_lines(const Impact *impact)
{
    return &impact->site_tables[SIDE_NEW]->lines;
}

#endif
