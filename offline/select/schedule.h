/* Plans the selected tests in the order most likely to show a failure soon. */
#ifndef OFFLINE_SELECT_SCHEDULE_H
#define OFFLINE_SELECT_SCHEDULE_H

#include "offline/record/plan.h"
#include "offline/select/decision.h"
#include "offline/store/timings.h"

/* Fills an empty plan with the selected tests among `members`, and what they need. Earlier failures
 * come first, then the tests that ran or read the change itself, then the rest; the quickest first
 * in each. The decisions are those for the plan's whole suite. */
void schedule(Plan *plan, const Decisions *decisions, const bool *members,
              const Timings *native_runs);

static inline bool decision_is_planned(const Decision *decision, const Plan *plan)
{
    return plan->entries[decision->test - plan->suite->items].is_planned;
}

#endif
