#include "offline/select/schedule.h"

typedef struct {
    unsigned urgency; /* lower is sooner */
    double seconds;
    const TestCase *test;
} Entry;

static unsigned urgency_of(const Decision *decision)
{
    unsigned urgency = 2;
    VEC_EACH (reason, decision->reasons) {
        if (reason->kind <= REASON_TIMED_OUT)
            return 0;
        if (reason->kind == REASON_CODE_CHANGED || reason->kind == REASON_DATA_CHANGED ||
            reason->kind == REASON_NOT_RECORDED)
            urgency = 1;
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
    return compare_numbers((uintptr_t)a->test, (uintptr_t)b->test);
}

Suite schedule(const Suite *suite, const Decisions *decisions)
{
    Map selected = {0};
    VEC_EACH (decision, *decisions)
        if (decision->reasons.count > 0)
            map_put_text(&selected, decision->name, (uintptr_t)decision);
    VEC(Entry) entries = {0};
    VEC_EACH (test, *suite) {
        const Decision *decision = (const Decision *)map_get_text(&selected, test->name);
        if (decision)
            VEC_PUSH(entries, (Entry){urgency_of(decision), decision->recorded_seconds, test});
    }
    VEC_SORT(entries, compare_entries);
    Suite ordered = {0};
    VEC_EACH (entry, entries)
        VEC_PUSH(ordered, *entry->test);
    free(entries.items);
    map_free(&selected);
    return ordered;
}
