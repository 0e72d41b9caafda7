/* All the rows that a review could have. Private to review.c. */
#ifndef OFFLINE_REPORT_REVIEW_ROWS_H
#define OFFLINE_REPORT_REVIEW_ROWS_H

#include "offline/report/review.h"

/* How much a row matters, the most first. */
typedef enum {
    RANK_UNTESTED_EDIT,
    RANK_UNTESTED_BRANCH,
    RANK_UNTESTED_CHAIN, /* it is in no doubt, and has an end on a changed line */
    RANK_EDIT,
    RANK_BRANCH,
    RANK_UNTESTED_NEARBY, /* it has none */
    RANK_SEEN_CHAIN,
    RANK_OPEN_CHAIN, /* it is certain, and no recording settles it */
    RANK_UNTESTED_FURTHER,
    RANK_IMPLIED, /* another row says the same, or gives the cause for which this is untested */
    RANK_IN_DOUBT,
    RANK_POSSIBLE,
    RANK_FURTHER,
    RANK_DELETED,
    RANK_LIMIT
} Rank;

typedef VEC(Row) Rows;

/* Makes the groups, with their tallies but no rows. Of each rank it lists at most `most` rows, and
 * counts the others as omitted. A brief list has one row for neighbouring lines that fare alike. */
void review_list_rows(Review *review, size_t most, bool is_brief, Rows by_rank[RANK_LIMIT]);

#endif
