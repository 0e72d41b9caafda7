/* What `run` and `test` have in common: running a selection, and telling of each test. */
#ifndef OFFLINE_CLI_EXECUTION_H
#define OFFLINE_CLI_EXECUTION_H

#include "offline/cli/selection.h"
#include "offline/record/executor.h"
#include "offline/report/junit.h"
#include "offline/report/progress.h"

/* Must not move once made. It borrows the selection, the arguments and the store. */
typedef struct {
    Selection *selection;
    const Arguments *arguments;
    const Store *store;
    Progress progress;
    Junit junit;
    Verdict *verdicts;  /* by the suite's index; VERDICT_LIMIT for a test that has not run */
    bool hides_repeats; /* a test that passes once more is not told of */
} Execution;

void execution_init(Execution *execution, Selection *selection, const Arguments *arguments,
                    const Store *store);
void execution_free(Execution *execution);

/* Runs the selection's plan, under a recorder if the arguments say so, and then the tests that are
 * selected by what those have written. All of them are in that plan afterwards. */
bool execution_run_selected(Execution *execution, Error *error);

/* Runs another plan for the suite, without a recorder, and adds it to the selection's. */
bool execution_run_more(Execution *execution, const Plan *plan, Error *error);

size_t execution_left_out(const Execution *execution);

/* Writes the file that the arguments name, if any. Call it once. */
bool execution_write_junit(Execution *execution, Error *error);

#endif
