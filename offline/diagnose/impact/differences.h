/* Binkley's sets as source lines of the new build. It owns all but the revision and the scope, and
 * must not move. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_DIFFERENCES_H
#define OFFLINE_DIAGNOSE_IMPACT_DIFFERENCES_H

#include "offline/diagnose/impact/comparison.h"
#include "offline/diagnose/impact/revisions.h"

/* How far a change involves a line, from least to most. An affected line is also kept, and a
 * directly affected one is also strongly affected. */
typedef enum {
    LINE_NO_STATEMENT,
    LINE_SKIPPED,
    LINE_KEPT,
    LINE_WEAK,
    LINE_STRONG,
    LINE_DIRECT,
    INVOLVEMENT_LIMIT
} Involvement;

typedef struct {
    Involvement involvement;
    uint32_t distance; /* from an edit; UINT32_MAX if it is not affected */
} LineInvolvement;

typedef struct {
    SourceLines lines[SIDES];
    Comparison comparison;
    Bits *delta;                   /* nodes */
    LineInvolvement *involvements; /* by line */
    Ids statements;                /* their lines, in the order of the source */
    size_t counts[INVOLVEMENT_LIMIT];
} Differences;

/* Free them either way. */
bool differences_find(Differences *differences, const Revision *revision, const Scope *scope,
                      Error *error);
void differences_free(Differences *differences);

#endif
