#include "offline/cli/execution.h"
#include "offline/cli/repeats.h"
#include "offline/report/messages.h"
#include "offline/report/savings.h"
#include "offline/report/selection.h"

static Status run_and_report(Execution *execution, double selecting_seconds, Error *error)
{
    const Selection *selection = execution->selection;
    double start = now_seconds();
    if (!execution_run_selected(execution, error) || !execution_write_junit(execution, error))
        return STATUS_ERROR;
    if (!execution->arguments->records)
        repeats_print(repeats_count(execution));
    progress_print_ran(&execution->progress, execution_left_out(execution), now_seconds() - start);
    savings_print(&selection->decisions, &selection->plan, &selection->native_runs,
                  execution->arguments->parallel);
    fprintf(stderr, "; selecting took %.2f s\n", selecting_seconds);
    return progress_has_failures(&execution->progress) ? STATUS_FOUND_FAULT : STATUS_DONE;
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
        Execution execution;
        execution_init(&execution, &selection, arguments, store);
        status = run_and_report(&execution, now_seconds() - start, error);
        execution_free(&execution);
    }
    status = finish_suite(&selection.suite, status, error);
    selection_free(&selection);
    return status;
}

const Command run_command = {
    .name = "run",
    .summary = "select, then run those tests",
    .takes =
        TAKES_SUITE | TAKES_SHARD | TAKES_RUNNING | TAKES_RECORD | TAKES_ALGORITHM | TAKES_JUNIT,
    .run = run_run,
    .help =
        "usage: rts-offline run SUITE [OPTION...]\n"
        "\n"
        "Runs the selected tests, earlier failures first. Exits 1 if one fails. It leaves the\n"
        "recordings as they are, so they age; `rts-offline test` keeps them current.\n"
        "\n" SUITE_HELP "\n"
        "  -j, --jobs N     run N tests at once\n"
        "  --timeout S      stop a test after S seconds, whatever its suite says\n"
        "  --record [LIST]  run them under the recorder, by default recording what was before.\n"
        "                   With a LIST for Valgrind, also those with only a native recording\n"
        "  --junit FILE     write the results as JUnit XML\n"
        "  --algorithm A    as for select\n" SUITE_OPTIONS "\n"
        "examples:\n"
        "  cmake --build build && rts-offline run --ctest build -j 8\n"
        "  rts-offline run --meson build --record --junit results.xml\n",
};
