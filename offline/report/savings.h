/* Estimates the time that the tests left out of a run would have taken. */
#ifndef OFFLINE_REPORT_SAVINGS_H
#define OFFLINE_REPORT_SAVINGS_H

#include "offline/select/schedule.h"

/* Prints ", saving about 3.20 s" on standard error. Only native times count, since the time under
 * Valgrind says little about them; it tells how many tests have none. */
void savings_print(const Decisions *decisions, const Plan *plan, const Timings *native_runs,
                   size_t parallel);

/* In seconds. */
typedef struct {
    double total;       /* of the whole command, the two below included */
    double bookkeeping; /* selecting and tidying, which a run of no test costs too */
    double localizing;
} Costs;

/* Prints the same net of all costs: the native time of the whole suite, less the total. */
void net_savings_print(const Decisions *decisions, const Plan *plan, const Timings *native_runs,
                       size_t parallel, const Costs *costs);

#endif
