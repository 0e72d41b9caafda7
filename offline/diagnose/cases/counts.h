/* How many failing and passing cases cover each line, and each way out of a branch.
 *
 * Counts are fractions, since it is seldom certain what led to a failure. A line that ran only in a
 * call with half the blame has failed 0.5 and passed 0.5.
 */
#ifndef OFFLINE_DIAGNOSE_CASES_COUNTS_H
#define OFFLINE_DIAGNOSE_CASES_COUNTS_H

#include "offline/binary/source_lines.h"

typedef struct {
    LineId line, to; /* `to` is 0 for a whole line */
    double failed, passed;
    bool precedes_failure; /* in some test it ran before a failure was decided */
    double share;          /* in the case that is being added */
} CasePart;

/* Zeroed, it is empty. */
typedef struct {
    VEC(CasePart) parts;
    double failing;
    size_t failing_count, passing_count; /* in the tests that were split */
    Map part_of_lines;                   /* plus one */
    Ids covered;                         /* by the case that is being added */
} CaseCounts;

/* The index of a part, which is added if it is new. */
uint32_t case_counts_part(CaseCounts *counts, LineId line, LineId to);

/* To add a case, cover its parts and then call one of the other two. A part's greatest share
 * counts. */
void case_counts_cover(CaseCounts *counts, uint32_t part, double share);
void case_counts_add_failing(CaseCounts *counts, double weight);
void case_counts_add_passing(CaseCounts *counts);

void case_counts_free(CaseCounts *counts);

#endif
