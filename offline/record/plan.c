#include "offline/record/plan.h"

void plan_init(Plan *plan, const Suite *suite)
{
    *plan = (Plan){.suite = suite, .entries = allocate(suite->count, sizeof(PlanEntry))};
    for (size_t i = 0; i < suite->count; i++)
        VEC_EACH (tie, suite->items[i].ties)
            VEC_PUSH(plan->entries[i].ties, *tie);
}

void plan_free(Plan *plan)
{
    for (size_t i = 0; plan->entries && i < plan->suite->count; i++)
        free(plan->entries[i].ties.items);
    free(plan->entries);
    free(plan->order.items);
}

void plan_add(Plan *plan, size_t index)
{
    PlanEntry *entry = &plan->entries[index];
    if (entry->is_planned)
        return;
    entry->is_planned = true;
    VEC_EACH (tie, entry->ties)
        if (tie->kind >= TIE_NEEDS)
            plan_add(plan, tie->other);
    VEC_PUSH(plan->order, index);
}

void plan_add_cleanups(Plan *plan)
{
    for (size_t i = 0; i < plan->order.count; i++)
        VEC_EACH (tie, plan->entries[plan->order.items[i]].ties)
            if (tie->kind == TIE_CLEANUP)
                plan_add(plan, tie->other);
}
