/* The data and control dependences between the instructions that one test ran.
 *
 * They do not tell one execution of an instruction from another, so a slice through these holds all
 * that a dynamic slice would, and may hold more.
 */
#ifndef OFFLINE_DIAGNOSE_SLICE_DEPENDENCES_H
#define OFFLINE_DIAGNOSE_SLICE_DEPENDENCES_H

#include "offline/diagnose/runs/failing_run.h"

typedef enum {
    DEPENDS_ON_NOTHING,
    DEPENDS_ON_DATA,
    DEPENDS_ON_BRANCH,
    DEPENDS_ON_CALL, /* or a tail call, or a throw */
    DEPENDS_ON_SKIP  /* see skips.h */
} DependenceKind;

/* What an instruction, or one execution of it, depends on. */
typedef struct {
    SiteId site;
    uint32_t step; /* a StepId; NO_ID for any execution */
    DependenceKind kind;
    uint32_t pair; /* of data, or of what a branch skipped: its index in the inspection; or NO_ID */
    SiteId to;     /* where a branch went, or 0 */
} Dependence;

typedef VEC(Dependence) DependenceList;

typedef struct {
    DependenceList all;
    Lists by_site; /* indices of those */
} Dependences;

void dependences_find(Dependences *dependences, const FailingRun *failing);
void dependences_free(Dependences *dependences);

/* Appends a site's. */
void dependences_list(const Dependences *dependences, SiteId site, DependenceList *causes);

#endif
