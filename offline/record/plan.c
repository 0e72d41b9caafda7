#include "offline/record/plan.h"

void plan_init(Plan *plan, const Suite *suite)
{
    *plan = (Plan){.suite = suite, .entries = allocate(suite->count, sizeof(PlanEntry))};
    for (size_t i = 0; i < suite->count; i++)
        VEC_EACH (dependency, suite->items[i].dependencies)
            VEC_PUSH(plan->entries[i].dependencies, *dependency);
}

void plan_free(Plan *plan)
{
    for (size_t i = 0; plan->entries && i < plan->suite->count; i++)
        free(plan->entries[i].dependencies.items);
    free(plan->entries);
    free(plan->order.items);
}

void plan_add(Plan *plan, size_t index)
{
    PlanEntry *entry = &plan->entries[index];
    if (entry->is_planned)
        return;
    entry->is_planned = true;
    VEC_EACH (dependency, entry->dependencies)
        if (dependency_is_required(dependency))
            plan_add(plan, dependency->other);
    VEC_PUSH(plan->order, index);
}

void plan_add_cleanups(Plan *plan)
{
    for (size_t i = 0; i < plan->order.count; i++)
        VEC_EACH (dependency, plan->entries[plan->order.items[i]].dependencies)
            if (dependency->kind == DEPENDENCY_CLEANUP)
                plan_add(plan, dependency->other);
}
