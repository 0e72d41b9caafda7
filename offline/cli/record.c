#include "offline/base/programs.h"
#include "offline/binary/binary.h"
#include "offline/cli/commands.h"
#include "offline/cli/selection.h"
#include "offline/record/executor.h"
#include "offline/report/messages.h"
#include "offline/report/progress.h"

bool open_recorder(Recorder *recorder, const Store *store, const char *list, Error *error)
{
    if (!recorder_open(recorder, store, list, error))
        return false;
    char *warning = recorder_version_warning(recorder);
    if (warning)
        warning_print("%s", warning);
    free(warning);
    return true;
}

static void note_outcome(void *progress, const Outcome *outcome)
{
    progress_add(progress, outcome);
    if (outcome->verdict != VERDICT_FAILED)
        return;
    char *program = path_join(outcome->test->folder, outcome->test->command.items[0]);
    Error defect;
    if (binary_is_defective(program, &defect))
        warning_print("%s", defect.message);
    free(program);
}

static void note_obstacle(void *progress, const TestCase *test, const char *obstacle)
{
    progress_add_obstacle(progress, test, obstacle);
}

static void note_wait(void *progress, const TestCase *test)
{
    progress_print_wait(progress, test);
}

static bool define_suite(const Arguments *arguments, const Store *store, Suite *suite, Error *error)
{
    bool has_suite = arguments->suite.runner != NULL;
    if (has_suite == (arguments->operand_count > 0))
        return FAIL(error,
                    "record takes either `-- COMMAND...` or a suite, such as `--tests FILE`");
    if (has_suite && arguments->name)
        return FAIL(error, "--name is for one command; a suite names its own tests");
    if (has_suite)
        return load_suite(arguments, store, suite, error);
    char *program = program_find(arguments->operands[0]);
    if (!program)
        return FAIL(error, "cannot run %s: there is no such program, or it is not executable",
                    arguments->operands[0]);
    free(program);
    suite_add_command(suite, arguments->name, arguments->operands, arguments->operand_count);
    return true;
}

static void plan_all(Plan *plan, const Suite *suite, const Store *store, Shard shard)
{
    bool *members = shard_members(store, suite, shard, true);
    plan_init(plan, suite);
    for (size_t i = 0; i < suite->count; i++) {
        plan->entries[i].is_stale = true;
        if (members[i])
            plan_add(plan, i);
    }
    plan_add_cleanups(plan);
    free(members);
}

static Status record_suite(const Suite *suite, const Arguments *arguments, const Store *store,
                           Error *error)
{
    Plan plan = {0};
    Recorder recorder = {0};
    bool has_suite = arguments->suite.runner != NULL;
    bool is_done = store_check_recordable(store, error) &&
                   open_recorder(&recorder, store, arguments->record_list, error);
    if (is_done) {
        declared_inputs_print(store);
        plan_all(&plan, suite, store, arguments->shard);
    }
    Progress progress;
    progress_init(&progress, plan.order.count);
    Timings native_runs;
    timings_read(&native_runs, store, NATIVE_RUNS_NAME);
    RunOptions options = {.store = store,
                          .native_runs = &native_runs,
                          .parallel = arguments->parallel,
                          .timeout_seconds = arguments->timeout_seconds,
                          .keeps_terminal = !has_suite,
                          .recorder = &recorder,
                          .ended = note_outcome,
                          .obstructed = note_obstacle,
                          .waits = note_wait,
                          .context = &progress};
    is_done = is_done && run_plan(&plan, &options, error);
    progress_clear(&progress);
    recorder_close(&recorder);
    timings_free(&native_runs);
    plan_free(&plan);
    if (!is_done)
        return STATUS_ERROR;
    if (has_suite)
        shard_note_recorded(store, arguments->shard, progress_has_failures(&progress));
    progress_print_recorded(&progress, store);
    return progress_has_failures(&progress) ? STATUS_FOUND_FAULT : STATUS_DONE;
}

static Status run_record(const Arguments *arguments, const Store *store, Error *error)
{
    Suite suite = {0};
    Status status = define_suite(arguments, store, &suite, error)
                        ? record_suite(&suite, arguments, store, error)
                        : STATUS_ERROR;
    status = finish_suite(&suite, status, error);
    suite_free(&suite);
    return status;
}

const Command record_command = {
    .name = "record",
    .summary = "record one test, or a suite",
    .takes = TAKES_SUITE | TAKES_SHARD | TAKES_RUNNING | TAKES_RECORD | TAKES_NAME | TAKES_OPERANDS,
    .run = run_record,
    .help =
        "usage: rts-offline record [--name NAME] [OPTION...] -- COMMAND...\n"
        "       rts-offline record SUITE [OPTION...]\n"
        "\n"
        "Runs tests under Valgrind and keeps what each one executed. Exits 1 if a test failed.\n"
        "\n" SUITE_HELP "\n"
        "  --name NAME      the test's name; by default its command line\n"
        "  -j, --jobs N     record N tests at once\n"
        "  --timeout S      stop a test after S seconds, whatever its suite says\n"
        "  --record LIST    any of edges, def-use (the default), paths, history and values\n"
        "  --record native  without Valgrind, at about native speed; no def-use "
        "pairs\n" SUITE_OPTIONS "\n"
        "examples:\n"
        "  rts-offline record --name parser -- ./test_parser --quick\n"
        "  rts-offline record --ctest build -j 8 --record edges\n",
};
