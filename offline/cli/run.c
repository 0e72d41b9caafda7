#include "offline/cli/commands.h"
#include "offline/cli/selection.h"
#include "offline/record/executor.h"
#include "offline/report/junit.h"
#include "offline/report/progress.h"
#include "offline/report/savings.h"
#include "offline/report/selection.h"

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

static void note_obstacle(void *context, const TestCase *test, const char *obstacle)
{
    progress_add_obstacle(&((Results *)context)->progress, test, obstacle);
}

/* Runs the tests that are selected only by what those before them have written. */
static bool run_reselection(Selection *selection, const RunOptions *options, Progress *progress,
                            Error *error)
{
    bool is_run = true;
    for (size_t count = selection->plan.order.count; is_run && count > 0;) {
        Plan plan;
        plan_init(&plan, &selection->suite);
        is_run = reselection_plan(&selection->reselection, &plan, error);
        count = plan.order.count;
        if (count > 0) {
            progress_extend(progress, count);
            is_run = run_plan(&plan, options, error);
        }
        VEC_EACH (index, plan.order)
            plan_add(&selection->plan, *index);
        plan_free(&plan);
    }
    return is_run;
}

static bool run_selected(Selection *selection, const Arguments *arguments, const Store *store,
                         Results *results, Error *error)
{
    Recorder recorder = {
        .store = store, .list = arguments->record_list, .keeps_earlier_list = true};
    RunOptions options = {.store = store,
                          .native_runs = &selection->native_runs,
                          .parallel = arguments->parallel,
                          .timeout_seconds = arguments->timeout_seconds,
                          .recorder = arguments->records ? &recorder : NULL,
                          .ended = note_outcome,
                          .obstructed = note_obstacle,
                          .context = results};
    bool is_run = (!arguments->records ||
                   (store_check_recordable(store, error) && open_recorder(&recorder, error))) &&
                  run_plan(&selection->plan, &options, error) &&
                  (arguments->targeting != TARGETING_NONE ||
                   run_reselection(selection, &options, &results->progress, error));
    progress_clear(&results->progress);
    recorder_close(&recorder);
    if (is_run && arguments->records)
        shard_note_recorded(store, arguments->shard);
    return is_run;
}

static Status run_and_report(Selection *selection, const Arguments *arguments, const Store *store,
                             double selecting_seconds, Error *error)
{
    Results results = {0};
    progress_init(&results.progress, selection->plan.order.count);
    double start = now_seconds();
    bool is_done = run_selected(selection, arguments, store, &results, error);
    size_t left_out = 0;
    VEC_EACH (decision, selection->decisions) {
        if (!decision_is_planned(decision, &selection->plan)) {
            junit_add_unselected(&results.junit, decision->name);
            left_out++;
        }
    }
    is_done = is_done &&
              (!arguments->junit_file || junit_write(&results.junit, arguments->junit_file, error));
    if (is_done) {
        progress_print_ran(&results.progress, left_out, now_seconds() - start);
        savings_print(&selection->decisions, &selection->plan, &selection->native_runs,
                      arguments->parallel);
        fprintf(stderr, "; selecting took %.2f s\n", selecting_seconds);
    }
    junit_free(&results.junit);
    return !is_done                                   ? STATUS_ERROR
           : progress_has_failures(&results.progress) ? STATUS_FOUND_FAULT
                                                      : STATUS_DONE;
}

static Status run_run(const Arguments *arguments, const Store *store, Error *error)
{
    if (!arguments->suite.runner) {
        error_set(error,
                  "run takes its commands from a suite, never from the store: give --ctest DIR, "
                  "--tests FILE or another; see `rts-offline run --help`");
        return STATUS_ERROR;
    }
    double start = now_seconds();
    Selection selection;
    Status status = STATUS_ERROR;
    if (selection_make(&selection, arguments, store, error)) {
        selection_print_summary(&selection.decisions, store);
        status = run_and_report(&selection, arguments, store, now_seconds() - start, error);
    }
    status = finish_suite(&selection.suite, status, error);
    selection_free(&selection);
    return status;
}

const Command run_command = {
    .name = "run",
    .summary = "select, then run those tests",
    .takes = TAKES_SUITE | TAKES_SHARD | TAKES_RUNNING | TAKES_ALGORITHM | TAKES_JUNIT,
    .run = run_run,
    .help = "usage: rts-offline run SUITE [OPTION...]\n"
            "\n"
            "Runs the selected tests, earlier failures first. Exits 1 if one fails.\n"
            "\n" SUITE_HELP "\n"
            "  -j, --jobs N     run N tests at once\n"
            "  --timeout S      stop a test after S seconds, whatever its suite says\n"
            "  --record [LIST]  run them under the recorder, by default recording what was before\n"
            "  --junit FILE     write the results as JUnit XML\n"
            "  --algorithm A    as for select\n" SUITE_OPTIONS "\n"
            "examples:\n"
            "  cmake --build build && rts-offline run --ctest build -j 8\n"
            "  rts-offline run --meson build --record --junit results.xml\n",
};
