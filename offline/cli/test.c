/* `test` is `run --record native` that needs no store and no suite, and looks after both. */
#include <time.h>

#include "offline/cli/audit.h"
#include "offline/cli/fault_search.h"
#include "offline/report/messages.h"
#include "offline/report/savings.h"
#include "offline/report/selection.h"
#include "offline/store/maintenance.h"
#include "offline/store/suite_lists.h"
#include "offline/suite/discovery.h"

enum {
    DEFAULT_BUDGET_SECONDS = 20
};

typedef struct {
    Arguments arguments; /* the user's, with the suite and the recorder filled in */
    double budget_seconds;
    struct timespec start_date;
    double start; /* by now_seconds */
    Costs costs;
} TestCommand;

static bool update_suite_list(const Execution *execution, Error *error)
{
    const SuiteSource *source = &execution->arguments->suite;
    char *path = path_resolve(source->path);
    const char *below = path_below(execution->store->root, path);
    char *identity = format_text("%s %s", source->runner->option, below ? below : path);
    Texts names = {0};
    VEC_EACH (test, execution->selection->suite)
        VEC_PUSH(names, copy_text(test->name));
    bool is_updated = suite_list_update(execution->store, identity, &names, error);
    texts_free(&names);
    free(identity);
    free(path);
    return is_updated;
}

/* A suite that fails may lack tests only because their programs did not build. */
static void tidy(const Execution *execution, struct timespec start_date)
{
    Error problem;
    if ((!progress_has_failures(&execution->progress) && !update_suite_list(execution, &problem)) ||
        !store_tidy(execution->store, start_date, &problem))
        warning_print("the store was not tidied: %s", problem.message);
}

static double seconds_since(double start)
{
    return now_seconds() - start;
}

static void follow_up(TestCommand *command, const Execution *execution, bool has_recorded)
{
    double start = now_seconds();
    if (progress_has_failures(&execution->progress) &&
        !arguments_value(&command->arguments, "no-localize")) {
        fault_search(execution, command->budget_seconds);
        command->costs.localizing = seconds_since(start);
    }
    start = now_seconds();
    if (has_recorded)
        tidy(execution, command->start_date);
    command->costs.bookkeeping += seconds_since(start);
}

static Status run_tests(TestCommand *command, Execution *execution, Error *error)
{
    const Selection *selection = execution->selection;
    bool audits = arguments_value(&command->arguments, "audit");
    Audit audit = {0};
    bool is_done = execution_run_selected(execution, error),
         has_recorded = execution->progress.done > 0;
    is_done = is_done && (!audits || audit_run(execution, &audit, error)) &&
              execution_write_junit(execution, error);
    if (is_done) {
        follow_up(command, execution, has_recorded);
        if (audits)
            audit_print(&audit);
        command->costs.total = seconds_since(command->start) - selection->suite.build_seconds;
        progress_print_ran(&execution->progress, execution_left_out(execution),
                           command->costs.total);
        if (!audits)
            net_savings_print(&selection->decisions, &selection->plan, &selection->native_runs,
                              command->arguments.parallel, &command->costs);
        fputc('\n', stderr);
    }
    free(audit.misses.items);
    bool has_found_fault = progress_has_failures(&execution->progress) || audit.misses.count > 0;
    return !is_done ? STATUS_ERROR : has_found_fault ? STATUS_FOUND_FAULT : STATUS_DONE;
}

static Status select_and_run(TestCommand *command, const Store *store, Error *error)
{
    Selection selection;
    Status status = STATUS_ERROR;
    if (selection_make(&selection, &command->arguments, store, error)) {
        selection_print_summary(&selection.decisions, store);
        command->costs.bookkeeping = seconds_since(command->start) - selection.suite.build_seconds;
        Execution execution;
        execution_init(&execution, &selection, &command->arguments, store);
        status = run_tests(command, &execution, error);
        execution_free(&execution);
    }
    status = finish_suite(&selection.suite, status, error);
    selection_free(&selection);
    return status;
}

static Status run_test(const Arguments *arguments, const Store *store, Error *error)
{
    TestCommand command = {
        .arguments = *arguments, .budget_seconds = DEFAULT_BUDGET_SECONDS, .start = now_seconds()};
    clock_gettime(CLOCK_REALTIME_COARSE, &command.start_date);
    command.arguments.records = command.arguments.bounds_old_builds = true;
    command.arguments.record_list = RECORD_NATIVE;
    if (!arguments_seconds(arguments, "budget", &command.budget_seconds, error))
        return STATUS_ERROR;
    SuiteSource *source = &command.arguments.suite;
    char *found = source->runner ? NULL : suite_discover(store, &source->runner, error);
    if (found) {
        source->path = found;
        found_suite_print(source);
    }
    Status status = source->runner ? select_and_run(&command, store, error) : STATUS_ERROR;
    free(found);
    return status;
}

static const OwnOption own_options[] = {
    {"audit", false, 0}, {"no-localize", false, 0}, {"budget", true, 0}, {0}};

const Command test_command = {
    .name = "test",
    .summary = "run the tests that a change can affect, and keep the store current",
    .takes = TAKES_SUITE | FINDS_SUITE | TAKES_SHARD | TAKES_RUNNING | TAKES_JUNIT,
    .run = run_test,
    .options = own_options,
    .help =
        "usage: rts-offline test [SUITE] [OPTION...]\n"
        "\n"
        "Runs every test the first time, and after that those that could behave differently.\n"
        "It records them as they run, at about their native speed. If one fails, it prints\n"
        "the lines that it suspects, and exits 1. With no SUITE, it takes the CTest, Meson or\n"
        "Automake build that is in this folder or below it.\n"
        "\n" SUITE_HELP "\n"
        "  -j, --jobs N     run N tests at once\n"
        "  --timeout S      stop a test after S seconds, whatever its suite says\n"
        "  --junit FILE     write the results as JUnit XML\n"
        "  --audit          run the other tests too, and name any whose verdict has changed\n"
        "  --no-localize    do not look for the fault when a test fails\n"
        "  --budget S       give Valgrind at most S seconds for that; 20 by default\n" SUITE_OPTIONS
        "\n"
        "examples:\n"
        "  cmake --build build && rts-offline test -j 8\n"
        "  rts-offline test --gtest build/unit_tests --junit results.xml\n",
};
