#include "offline/cli/commands.h"
#include "offline/report/junit.h"
#include "offline/report/progress.h"
#include "offline/report/selection.h"
#include "offline/select/schedule.h"
#include "offline/suite/native.h"
#include "offline/suite/recorder.h"

typedef struct {
    Progress progress;
    Junit junit;
} Results;

static void note_outcome(void *context, const Outcome *outcome)
{
    Results *results = context;
    progress_add(&results->progress, outcome);
    junit_add(&results->junit, outcome);
}

/* Native times are not recorded, so the tests that ran give the scale. */
static void print_closing_line(const Progress *progress, const Decisions *decisions)
{
    double selected_seconds = 0, spared_seconds = 0;
    VEC_EACH (decision, *decisions)
        *(decision->reasons.count ? &selected_seconds : &spared_seconds) +=
            decision->recorded_seconds;
    fprintf(stderr, "ran %zu of %zu test%s in %.2f s", progress->done, decisions->count,
            decisions->count == 1 ? "" : "s", progress->seconds);
    progress_print_counts(progress);
    fprintf(stderr, "; left out %zu", decisions->count - progress->done);
    if (selected_seconds > 0 && spared_seconds > 0)
        fprintf(stderr, ", saving about %.2f s",
                spared_seconds * progress->seconds / selected_seconds);
    fputc('\n', stderr);
}

static Status run_selected(const Arguments *arguments, const Store *store, const Suite *suite,
                           const Decisions *decisions, Error *error)
{
    Suite selected = schedule(suite, decisions);
    Results results = {.progress = {.total = selected.count}};
    RunOptions options = {arguments->parallel, arguments->timeout_seconds, true, note_outcome,
                          &results};
    RecordOptions recording = {store, arguments->record_list, .keeps_earlier_list = true};
    bool is_done = arguments->records ? record_suite(&selected, &options, &recording, error)
                                      : run_natively(&selected, &options, error);
    progress_clear(&results.progress);
    VEC_EACH (decision, *decisions)
        if (decision->reasons.count == 0)
            junit_add_unselected(&results.junit, decision->name);
    is_done = is_done &&
              (!arguments->junit_file || junit_write(&results.junit, arguments->junit_file, error));
    if (is_done)
        print_closing_line(&results.progress, decisions);
    junit_free(&results.junit);
    free(selected.items);
    return !is_done                                   ? STATUS_ERROR
           : progress_has_failures(&results.progress) ? STATUS_FOUND_FAULT
                                                      : STATUS_DONE;
}

static Status run_run(const Arguments *arguments, const Store *store, Error *error)
{
    if (!arguments->tests_file) {
        error_set(error,
                  "run takes its commands from a suite, never from the store: give --tests FILE");
        return STATUS_ERROR;
    }
    Selector selector;
    Suite suite = {0};
    Decisions decisions = {0};
    Status status = STATUS_ERROR;
    if (selector_open(&selector, store, arguments->algorithm, error) &&
        suite_read_tests_file(&suite, arguments->tests_file, error) &&
        selector_decide_all(&selector, &suite, &decisions, error)) {
        selection_print_summary(&decisions, store);
        status = run_selected(arguments, store, &suite, &decisions, error);
    }
    decisions_free(&decisions);
    suite_free(&suite);
    selector_close(&selector);
    return status;
}

const Command run_command = {
    "run", "select, then run those tests",
    TAKES_SUITE | TAKES_RUNNING | TAKES_ALGORITHM | TAKES_JUNIT, run_run,
    "usage: rts-offline run --tests FILE [OPTION...]\n"
    "\n"
    "Runs the selected tests, earlier failures first. Exits 1 if one fails.\n"
    "\n"
    "  -j, --jobs N     run N tests at once\n"
    "  --timeout S      stop a test after S seconds\n"
    "  --record[=LIST]  run them under the recorder, by default recording what was before\n"
    "  --junit FILE     write the results as JUnit XML\n"
    "  --algorithm A    as for select\n"
    "\n"
    "example:\n"
    "  make && rts-offline run --tests tests.txt -j 8\n"};
