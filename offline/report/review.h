/* A change as its reviewer reads it: the edited functions, each with rows for its changed lines,
 * its changed branches and the chains next to them. This chooses the rows, review_words.h words
 * them, and impact_text.c and impact_markdown.c print them.
 */
#ifndef OFFLINE_REPORT_REVIEW_H
#define OFFLINE_REPORT_REVIEW_H

#include "offline/diagnose/impact/impact.h"

/* In the order of a function's rows, but that the first two go by their lines. */
typedef enum {
    ROW_EDIT,
    ROW_BRANCH,
    ROW_CHAIN,
    ROW_DELETED_CHAIN
} RowKind;

typedef struct {
    RowKind kind;
    Place place;
    unsigned last_line;   /* of several edited lines that are one row; otherwise 0 */
    const Change *change; /* of an edit or a branch; NULL if the new build has no such code */
    const Edit *edit;     /* the first on the line of an edit, or NULL */
    const AffectedChain *chain;
    Chain deleted;
    bool is_in_doubt;      /* if it is untested, it may be that no test can, or need, change that */
    bool has_slice;        /* the chain's is to be shown too */
    uint32_t group, order; /* private */
} Row;

/* A function, whatever its template arguments. The last group has the chains of no edited one. */
typedef struct {
    Place place; /* its first edit; the last group has no file */
    char *function;
    Tally lines, branches, chains;
    bool is_indirect; /* none of its changed lines is direct */
    bool is_shown;
    VEC(Row) rows;
} RowGroup;

/* It borrows the impact. */
typedef struct {
    const Impact *impact;
    VEC(RowGroup) groups; /* in the order of the source */
    size_t omitted_rows, omitted_functions;
} Review;

enum {
    /* As `top`: the rows that matter most, of whatever kind, until two screens are full. */
    REVIEW_TWO_SCREENS = 0
};

/* It has at most `top` rows of each kind. */
Review review_make(const Impact *impact, size_t top);
void review_free(Review *review);

#endif
