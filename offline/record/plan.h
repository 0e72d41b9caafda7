/* Which of a suite's tests to run, and in what order by preference. A Plan borrows the suite. */
#ifndef OFFLINE_RECORD_PLAN_H
#define OFFLINE_RECORD_PLAN_H

#include "offline/suite/suite.h"

typedef struct {
    VEC(Dependency) dependencies; /* the suite's, and any that the caller adds */
    bool is_stale;                /* it is recorded, if the run records at all */
    bool is_planned;
} PlanEntry;

typedef struct {
    const Suite *suite;
    PlanEntry *entries; /* by the suite's index */
    VEC(size_t) order;
} Plan;

void plan_init(Plan *plan, const Suite *suite);
void plan_free(Plan *plan);

/* Appends a test, after the tests that it needs. */
void plan_add(Plan *plan, size_t index);

/* Appends the clean-ups of all that is planned. */
void plan_add_cleanups(Plan *plan);

#endif
