#include "offline/report/savings.h"

#include "offline/base/ranges.h"

/* A test that has never run natively has only its recorded time. The tests that have both times
 * give the scale; with none of those, the recorded time is an upper bound. */
void savings_print(const Decisions *decisions, const Plan *plan, const Timings *native_runs,
                   size_t parallel)
{
    double known = 0, unscaled = 0, scale_native = 0, scale_recorded = 0;
    size_t left_out = 0;
    VEC_EACH (decision, *decisions) {
        const Timing *native = native_runs ? timings_get(native_runs, decision->name) : NULL;
        if (native && native->seconds < decision->recorded_seconds) {
            scale_native += native->seconds;
            scale_recorded += decision->recorded_seconds;
        }
        if (decision_is_planned(decision, plan))
            continue;
        left_out++;
        known += native ? native->seconds : 0;
        unscaled += native ? 0 : decision->recorded_seconds;
    }
    double seconds = known + unscaled * (scale_recorded > 0 ? scale_native / scale_recorded : 1);
    if (left_out > 0)
        fprintf(stderr, ", saving %s %.2f s",
                native_runs && scale_recorded == 0 ? "at most" : "about",
                seconds / (double)lesser(parallel, left_out));
}
