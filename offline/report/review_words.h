/* The words of a review. The user's own texts, such as the names of variables and tests, stay apart
 * from ours, so that a format can quote them. */
#ifndef OFFLINE_REPORT_REVIEW_WORDS_H
#define OFFLINE_REPORT_REVIEW_WORDS_H

#include "offline/report/review.h"

typedef enum {
    MARK_UNKNOWN, /* no recording can tell */
    MARK_TESTED,
    MARK_UNSURE,
    MARK_PENDING,
    MARK_IN_DOUBT,
    MARK_UNTESTED,
    MARK_LIMIT
} Mark;

/* "nearest test: " "member" ", which runs line 9". It owns the last two. */
typedef struct {
    const char *lead;
    char *tests; /* the user's; NULL if there is nothing to say */
    char *trail;
} Remark;

/* It owns its texts. */
typedef struct {
    Mark mark;
    char *subject; /* has the user's texts */
    Remark remark;
} RowWords;

RowWords row_words(const Impact *impact, const Row *row);
void row_words_free(RowWords *words);

/* The rest is for the caller to free. */

/* "1 of 2 lines tested, 3 of 3 chains tested", or without tests "2 lines, 3 chains"; "" if it has
 * none. */
char *group_tallies_phrase(const Impact *impact, const RowGroup *group);

/* What is left out, what is counted apart, and how far the effect reaches. All the words are ours.
 */
Texts review_closing_lines(const Review *review);

/* The names of at most `most` tests. */
char *test_names_phrase(const Impact *impact, const Ids *tests, size_t most);

/* A chain with its cause, and which tests cover it or which is the nearest. */
RowWords chain_words(const Impact *impact, const AffectedChain *chain);

/* The three parts in one; "" if there is nothing to say. */
char *remark_phrase(const Remark *remark);

#endif
