#include "offline/report/savings.h"

#include "offline/base/ranges.h"

/* Nobody waits for a suite that is quicker than this. */
#define IMPERCEPTIBLE_SECONDS 0.1
/* A loss on a suite that is quicker than this is unlikely to be made good by later runs. */
#define QUICK_SECONDS 1.0

typedef struct {
    double sum, longest;
    size_t timed, untimed;
} NativeTime;

/* Of the tests that are not in `plan`, or of all if that is NULL. */
static NativeTime native_time(const Decisions *decisions, const Plan *plan,
                              const Timings *native_runs)
{
    NativeTime time = {0};
    VEC_EACH (decision, *decisions) {
        if (plan && decision_is_planned(decision, plan))
            continue;
        const Timing *native = timings_get(native_runs, decision->name);
        double seconds = native ? native->seconds : 0;
        time.sum += seconds;
        time.longest = seconds > time.longest ? seconds : time.longest;
        ++*(native ? &time.timed : &time.untimed);
    }
    return time;
}

static double shared_seconds(NativeTime time, size_t parallel)
{
    return time.timed ? time.sum / (double)lesser(parallel, time.timed) : 0;
}

static void print_untimed(const char *start, size_t count)
{
    if (count > 0)
        fprintf(stderr, "%s %zu test%s whose native time is not known", start, count,
                plural_ending(count));
}

void savings_print(const Decisions *decisions, const Plan *plan, const Timings *native_runs,
                   size_t parallel)
{
    NativeTime spared = native_time(decisions, plan, native_runs);
    if (spared.timed + spared.untimed == 0)
        return;
    fprintf(stderr, ", saving about %.2f s", shared_seconds(spared, parallel));
    print_untimed(" plus", spared.untimed);
}

void net_savings_print(const Decisions *decisions, const Plan *plan, const Timings *native_runs,
                       size_t parallel, const Costs *costs)
{
    NativeTime all = native_time(decisions, NULL, native_runs),
               spared = native_time(decisions, plan, native_runs);
    double whole = shared_seconds(all, parallel);
    whole = whole > all.longest ? whole : all.longest;
    double saved = whole - costs->total;
    if (saved > 0)
        fprintf(stderr, ", saving about %.2f s net", saved);
    else if (spared.untimed == 0)
        fprintf(stderr, ", costing about %.2f s more than a plain run", -saved);
    print_untimed(saved > 0 ? ", not counting" : ", with", spared.untimed);
    if (costs->localizing >= IMPERCEPTIBLE_SECONDS)
        fprintf(stderr, "; looking for the fault took %.2f s of the time", costs->localizing);
    bool is_loss = spared.timed > 0 && saved + costs->localizing <= 0;
    if (all.untimed == 0 && (whole < IMPERCEPTIBLE_SECONDS || whole <= costs->bookkeeping ||
                             (is_loss && whole < QUICK_SECONDS)))
        fprintf(stderr, "; the whole suite takes %.2f s, too quick to gain from selection", whole);
}
