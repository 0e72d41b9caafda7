#include <errno.h>
#include <sys/stat.h>

#include "offline/cli/options.h"
#include "offline/diagnose/impact/reduction.h"
#include "offline/report/report.h"
#include "offline/report/differences.h"

static bool is_same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool check_operands(const Arguments *arguments, const char *output, Error *error)
{
    if (arguments->operand_count != SIDES)
        return FAIL(error, "differences takes two binaries, OLD and NEW");
    for (Side side = SIDE_OLD; output && side < SIDES; side++)
        if (is_same_file(output, arguments->operands[side]))
            return FAIL(error, "-o %s would overwrite a binary that is being compared", output);
    return true;
}

static bool make_executable(const char *path, Error *error)
{
    struct stat status;
    mode_t readers = S_IRUSR | S_IRGRP | S_IROTH;
    return (stat(path, &status) == 0 &&
            (!S_ISREG(status.st_mode) ||
             chmod(path, status.st_mode | (status.st_mode & readers) >> 2) == 0)) ||
           FAIL(error, "cannot make %s executable: %s", path, strerror(errno));
}

static bool write_reduced(const Differences *differences, const char *path, Error *error)
{
    const Program *program = program_on(&differences->comparison, SIDE_NEW);
    if (!reduction_check(program, error))
        return false;
    FileContent content = reduction_make(program, differences->delta);
    bool is_written =
        file_write_output(path, content.bytes, content.size, error) && make_executable(path, error);
    free(content.bytes);
    return is_written;
}

static void print(const Differences *differences, Format format, const Store *store, size_t top)
{
    Texts notes = {0};
    size_t optimised =
        analysis_count_optimised(&differences->comparison.versions[SIDE_NEW].analysis);
    if (optimised)
        VEC_PUSH(notes, optimised_note(optimised));
    if (format == FORMAT_JSON)
        differences_print_json(differences, &notes);
    else if (format == FORMAT_SARIF)
        differences_print_sarif(differences, store->root);
    else
        differences_print_text(differences, store, top);
    notes_print(&notes);
    differences_print_summary(differences);
    texts_free(&notes);
}

static Status run_differences(const Arguments *arguments, const Store *store, Error *error)
{
    const char *output = arguments_value(arguments, "output");
    Scope scope = scope_read(arguments, store);
    Revisions revisions = {0};
    Differences differences = {0};
    size_t top = 0;
    bool is_done = top_read(arguments, DEFAULT_TOP, &top, error) &&
                   check_operands(arguments, output, error) &&
                   revisions_read(&revisions, arguments, store, error) &&
                   differences_find(&differences, revisions.all.items, &scope, error) &&
                   (!output || write_reduced(&differences, output, error));
    if (is_done)
        print(&differences, arguments->format, store, top);
    differences_free(&differences);
    revisions_free(&revisions);
    scope_free(&scope);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {
    {"output", true, 'o'}, {"top", true, 0}, SCOPE_OPTIONS, {0}};

const Command differences_command = {
    .name = "differences",
    .summary = "mark the lines that a change affects, and write a program of just those",
    .takes = TAKES_FORMAT | TAKES_SARIF | TAKES_OPERANDS,
    .run = run_differences,
    .options = own_options,
    .help =
        "usage: rts-offline differences [OPTION...] OLD NEW\n"
        "\n"
        "Prints the source of NEW, with marks on the lines whose behaviour the change can affect\n"
        "and on those that they need. The function nearest to an edit comes first.\n"
        "\n"
        "  -o FILE          write a copy of NEW that skips all other statements; it needs -O0\n"
        "  --top N          print N functions; 20 by default, and 0 for all\n" SCOPE_HELP
        "  --format F       text, json or sarif\n"
        "\n"
        "example:\n"
        "  rts-offline differences parser.old parser -o parser.reduced\n",
};
