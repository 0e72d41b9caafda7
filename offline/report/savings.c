#include "offline/report/savings.h"

#include "offline/base/ranges.h"

void savings_print(const Decisions *decisions, const Plan *plan, const Timings *native_runs,
                   size_t parallel)
{
    double seconds = 0;
    size_t timed = 0, untimed = 0;
    VEC_EACH (decision, *decisions) {
        if (decision_is_planned(decision, plan))
            continue;
        const Timing *native = timings_get(native_runs, decision->name);
        seconds += native ? native->seconds : 0;
        ++*(native ? &timed : &untimed);
    }
    if (timed + untimed == 0)
        return;
    fprintf(stderr, ", saving about %.2f s", timed ? seconds / (double)lesser(parallel, timed) : 0);
    if (untimed > 0)
        fprintf(stderr, " plus %zu test%s whose native time is not known", untimed,
                plural_ending(untimed));
}
