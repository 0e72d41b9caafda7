#include "offline/select/schedule.h"

#include "offline/select/ties/file_ties.h"

typedef enum {
    FAILED_BEFORE,
    MEETS_CHANGE,
    MAY_BE_AFFECTED
} Urgency;

typedef struct {
    Urgency urgency;
    double seconds;
    size_t index;
} Entry;

static Urgency urgency_of(const Decision *decision, const Timing *last_run)
{
    Urgency urgency = MAY_BE_AFFECTED;
    VEC_EACH (reason, decision->reasons) {
        if (reason_is_failure(reason) || (last_run && last_run->has_failed))
            return FAILED_BEFORE;
        if (reason->kind == REASON_CODE_CHANGED || reason->kind == REASON_DATA_CHANGED ||
            reason->kind == REASON_NOT_RECORDED)
            urgency = MEETS_CHANGE;
    }
    return urgency;
}

static int compare_entries(const void *left, const void *right)
{
    const Entry *a = left, *b = right;
    if (a->urgency != b->urgency)
        return compare_numbers(a->urgency, b->urgency);
    if (a->seconds != b->seconds)
        return a->seconds < b->seconds ? -1 : 1;
    return compare_numbers(a->index, b->index);
}

void schedule(Plan *plan, const Decisions *decisions, const bool *members,
              const Timings *native_runs)
{
    VEC(Entry) entries = {0};
    VEC_EACH (decision, *decisions) {
        size_t index = decision->test - plan->suite->items;
        plan->entries[index].is_stale = decision_selects(decision);
        if (decision_selects(decision) && members[index])
            VEC_PUSH(entries,
                     (Entry){urgency_of(decision, timings_get(native_runs, decision->name)),
                             decision->recorded_seconds, index});
    }
    VEC_SORT(entries, compare_entries);
    VEC_EACH (entry, entries)
        plan_add(plan, entry->index);
    file_ties_complete(plan, decisions);
    free(entries.items);
}
