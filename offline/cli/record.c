#include "offline/cli/commands.h"
#include "offline/report/trace.h"
#include "offline/suite/recorder.h"

enum {
    SHOWN_OUTPUT_BYTES = 4096
};

typedef struct {
    size_t total, done;
    bool failed;
    size_t counts[VERDICT_LIMIT];
} Progress;

static void show_end_of(FILE *output)
{
    char bytes[SHOWN_OUTPUT_BYTES];
    if (fseek(output, -SHOWN_OUTPUT_BYTES, SEEK_END) == 0)
        fputs("[earlier output left out]\n", stderr);
    else
        rewind(output);
    size_t size = fread(bytes, 1, sizeof bytes, output);
    fwrite(bytes, 1, size, stderr);
    if (size > 0 && bytes[size - 1] != '\n')
        fputc('\n', stderr);
}

static void note_recorded(void *context, const Recording *recording, bool failed, FILE *output)
{
    Progress *progress = context;
    progress->counts[recording->verdict]++;
    progress->failed |= failed;
    fprintf(stderr, "[%zu/%zu] %s: %s\n", ++progress->done, progress->total,
            verdict_name(recording->verdict), recording->name);
    if (output && failed)
        show_end_of(output);
}

static void print_summary(const Progress *progress, const Store *store)
{
    fprintf(stderr, "recorded %zu test%s in %s", progress->done, progress->done == 1 ? "" : "s",
            store->folder);
    for (Verdict verdict = 0; verdict < COUNT_OF(progress->counts); verdict++)
        if (progress->counts[verdict] > 0)
            fprintf(stderr, ", %zu %s", progress->counts[verdict], verdict_name(verdict));
    fputc('\n', stderr);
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
    RecordOptions options = {.store = store,
                             .record_list = arguments->record_list,
                             .parallel = arguments->parallel,
                             .timeout_seconds = arguments->timeout_seconds,
                             .captures_output = arguments->tests_file != NULL,
                             .recorded = note_recorded,
                             .context = &progress};
    is_done = is_done && record_suite(&suite, &options, error);
    suite_free(&suite);
    if (!is_done)
        return STATUS_ERROR;
    print_summary(&progress, store);
    return progress.failed ? STATUS_FOUND_FAULT : STATUS_DONE;
}

const Command record_command = {
    "record", "record one test, or a suite", TAKES_SUITE | TAKES_RECORDING | TAKES_OPERANDS,
    run_record,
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
