/* What the commands that select have in common: the suite, the decisions, and the plan. */
#ifndef OFFLINE_CLI_SELECTION_H
#define OFFLINE_CLI_SELECTION_H

#include "offline/cli/commands.h"
#include "offline/select/reselection.h"
#include "offline/select/schedule.h"
#include "offline/select/selector.h"

#define SUITE_OPTIONS                                                                              \
    "  --shard I/N      take only part I of N, balanced by recorded time\n"                        \
    "  --no-build       do not first bring Meson's or Automake's test programs up to date\n"

/* Reads the suite that the arguments name. Finish and free it either way. */
bool load_suite(const Arguments *arguments, const Store *store, Suite *suite, Error *error);

/* For a command that runs tests, and would end with `status` and `error`. Runs the suite's closing
 * steps. A step that fails, before or after the tests, makes the run red as it does the runner's.
 */
Status finish_suite(Suite *suite, Status status, const Error *error);

/* Must not move once made. */
typedef struct {
    Selector selector;
    Suite suite;             /* empty without one */
    Decisions decisions;     /* for the tests of the shard */
    Plan plan;               /* zeroed without a suite */
    Reselection reselection; /* likewise */
    Timings native_runs;
    bool selects_in_other_shards;
} Selection;

/* Free it either way, which also finishes the suite. */
bool selection_make(Selection *selection, const Arguments *arguments, const Store *store,
                    Error *error);
void selection_free(Selection *selection);

#endif
