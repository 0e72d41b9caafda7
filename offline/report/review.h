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
    bool has_slice;        /* the chain's is to be shown too */
    uint32_t group, order; /* private */
} Row;

/* A function, whatever its template arguments. The last group has the chains of no edited one. */
typedef struct {
    Place place; /* its first edit; the last group has no file */
    char *function;
    Tally lines, branches, chains;
    bool is_shown;
    VEC(Row) rows;
} RowGroup;

/* It borrows the impact. */
typedef struct {
    const Impact *impact;
    VEC(RowGroup) groups; /* in the order of the source */
    size_t omitted_rows, omitted_functions;
} Review;

/* Whether a chain that no test covers may well be one that none can. Besides a possible chain, that
 * is one across a call, since no call takes all the ways through its callee; but a changed line's
 * result is not in doubt. */
static inline bool chain_is_in_doubt(const Impact *impact, const AffectedChain *chain)
{
    ChainKind kind = chain->entry.kind;
    return !chain->tests &&
           (!chain->entry.is_certain || kind == CHAIN_PARAMETER || kind == CHAIN_BOUND ||
            (kind == CHAIN_RESULT && !changes_line(&impact->changes, chain->entry.definition)));
}

enum {
    /* As `top`: the rows that matter most, of whatever kind, until two screens are full. */
    REVIEW_TWO_SCREENS = 0
};

/* It has at most `top` rows of each kind. */
Review review_make(const Impact *impact, size_t top);
void review_free(Review *review);

#endif
