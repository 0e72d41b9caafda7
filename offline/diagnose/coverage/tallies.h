/* How much of each criterion is met, by function, by file and in all. It owns its arrays. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_TALLIES_H
#define OFFLINE_DIAGNOSE_COVERAGE_TALLIES_H

#include "offline/diagnose/coverage/adequacy.h"

typedef struct {
    LineId line; /* its first */
    Tally tallies[CRITERION_LIMIT];
} Part;

typedef VEC(Part) Parts;

typedef struct {
    const Adequacy *adequacy;
    Parts files, functions; /* in the order of the source */
    Tally totals[CRITERION_LIMIT];
    size_t bounded_paths;     /* the du-path requirements that are only a bound */
    Tally apart[APART_LIMIT]; /* blocks that the totals leave out */
    ChainCriteria criteria;
} Tallies;

void tallies_count(Tallies *tallies, const Adequacy *adequacy);
void tallies_free(Tallies *tallies);

/* Whether the criterion counts a covered chain, or would gain by an uncovered one. */
bool criterion_wants(const Tallies *tallies, Criterion criterion, const ChainEntry *entry);

#endif
