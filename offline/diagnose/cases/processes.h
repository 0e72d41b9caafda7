/* Which of a test's processes led to its failure. The first of these signs that it has counts:
 *
 *   1. A process failed an assertion, crashed or timed out.
 *   2. `diff` or `cmp` found a difference: the process that wrote it, or else the one before.
 *   3. Guesses, which share the blame: the script wrote much or ran much new code after one
 *      process, as it reports an error; one of a few exited with a status other than 0; it was
 *      the last.
 */
#ifndef OFFLINE_DIAGNOSE_CASES_PROCESSES_H
#define OFFLINE_DIAGNOSE_CASES_PROCESSES_H

#include "offline/diagnose/runs/failing_run.h"

typedef struct {
    RecordedProcess *process;
    double blame;         /* from 0 to 1 */
    Ranges wrong_outputs; /* positions of its outline, from a write that was right to a wrong one */
} Worker;

typedef struct {
    Worker *items;
    size_t count, capacity;
    bool is_guess; /* the blamed ones are rivals for one failure, and not a failure each */
} Workers;

/* Those that ran the project's code, in the order of their ends. At least one has some blame. */
Workers processes_judge(const FailingRun *failing);
void workers_free(Workers *workers);

/* Whether a process read a file that another one wrote. */
bool process_feeds(const FailingRun *failing, RecordedProcess *writer,
                   const RecordedProcess *reader);

/* What that process alone ran. Free the result. */
Coverages process_coverage(const FailingRun *failing, RecordedProcess *process);

#endif
