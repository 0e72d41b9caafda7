/* All that `impact` says of a change, over every binary that it touches.
 *
 * An Impact borrows the revisions and the scope, owns the rest, and must not move.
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
    const Ids *tests; /* those that cover it, or NULL */
} AffectedChain;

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
    Texts notes;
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

static inline const SourceLines *impact_lines(const Impact *impact)
{
    return &impact->site_tables[SIDE_NEW].lines;
}

#endif
