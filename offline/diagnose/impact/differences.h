/* Binkley's sets as source lines of the new build. It owns all but the revision and the scope, and
 * must not move. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_DIFFERENCES_H
#define OFFLINE_DIAGNOSE_IMPACT_DIFFERENCES_H

#include "offline/diagnose/impact/comparison.h"
#include "offline/diagnose/impact/revisions.h"

/* Each includes those after it, but that a strongly affected line is not weakly affected. */
typedef enum {
    SHARE_NO_STATEMENT,
    SHARE_SKIPPED,
    SHARE_KEPT,
    SHARE_WEAK,
    SHARE_STRONG,
    SHARE_DIRECT,
    SHARE_LIMIT
} Share;

typedef struct {
    Share share;
    uint32_t distance; /* from an edit; UINT32_MAX if it is not affected */
} LineShare;

typedef struct {
    SourceLines lines[SIDES];
    Comparison comparison;
    Bits *delta;       /* nodes */
    LineShare *shares; /* by line */
    Ids statements;    /* their lines, in the order of the source */
    size_t counts[SHARE_LIMIT];
} Differences;

/* Free them either way. */
bool differences_find(Differences *differences, const Revision *revision, const Scope *scope,
                      Error *error);
void differences_free(Differences *differences);

#endif
