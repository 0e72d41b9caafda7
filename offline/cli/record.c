#include "offline/cli/commands.h"
#include "offline/report/progress.h"
#include "offline/suite/recorder.h"

static void note_outcome(void *progress, const Outcome *outcome)
{
    progress_add(progress, outcome);
}

static bool define_suite(const Arguments *arguments, Suite *suite, Error *error)
{
    if (!arguments->tests_file == (arguments->operand_count == 0))
        return FAIL(error, "record takes either `-- COMMAND...` or `--tests FILE`");
    if (arguments->tests_file && arguments->name)
        return FAIL(error, "--name is for one command; a tests file names its own tests");
    if (arguments->tests_file)
        return suite_read_tests_file(suite, arguments->tests_file, error);
    if (!program_exists(arguments->operands[0]))
        return FAIL(error, "cannot run %s: there is no such program, or it is not executable",
                    arguments->operands[0]);
    suite_add_command(suite, arguments->name, arguments->operands, arguments->operand_count);
    return true;
}

static Status run_record(const Arguments *arguments, const Store *store, Error *error)
{
    Suite suite = {0};
    bool is_done = define_suite(arguments, &suite, error);
    Progress progress = {.total = suite.count};
    RunOptions running = {arguments->parallel, arguments->timeout_seconds,
                          arguments->tests_file != NULL, note_outcome, &progress};
    is_done =
        is_done && record_suite(&suite, &running,
                                &(RecordOptions){store, arguments->record_list, false}, error);
    progress_clear(&progress);
    suite_free(&suite);
    if (!is_done)
        return STATUS_ERROR;
    fprintf(stderr, "recorded %zu test%s in %s", progress.done, progress.done == 1 ? "" : "s",
            store->folder);
    progress_print_counts(&progress);
    fputc('\n', stderr);
    return progress_has_failures(&progress) ? STATUS_FOUND_FAULT : STATUS_DONE;
}

const Command record_command = {
    "record", "record one test, or a suite",
    TAKES_SUITE | TAKES_RUNNING | TAKES_NAME | TAKES_OPERANDS, run_record,
    "usage: rts-offline record [--name NAME] [OPTION...] -- COMMAND...\n"
    "       rts-offline record --tests FILE [OPTION...]\n"
    "\n"
    "Runs tests under Valgrind and keeps what each one executed. Exits 1 if a test failed.\n"
    "\n"
    "  --name NAME      the test's name; by default its command line\n"
    "  --tests FILE     one shell command a line, optionally after a name and a tab\n"
    "  -j, --jobs N     record N tests at once\n"
    "  --timeout S      stop a test after S seconds\n"
    "  --record LIST    any of edges, def-use (the default) and paths\n"
    "\n"
    "examples:\n"
    "  rts-offline record --name parser -- ./test_parser --quick\n"
    "  rts-offline record --tests tests.txt -j 8 --timeout 60\n"};
