#include <ctype.h>
#include <limits.h>

#include "offline/cli/subject.h"
#include "offline/dataflow/chains/query.h"
#include "offline/report/chains.h"
#include "offline/report/report.h"

/* `file` gets a text for the caller to free, or NULL. */
static bool read_line(const char *value, ChainQuery *query, char **file, Error *error)
{
    const char *colon = strrchr(value, ':'), *digits = colon ? colon + 1 : value;
    char *end = NULL;
    unsigned long line = strtoul(digits, &end, 10);
    query->file = *file = colon ? format_text("%.*s", (int)(colon - value), value) : NULL;
    query->line = line;
    return (isdigit((unsigned char)*digits) && !*end && line > 0 && line <= UINT_MAX) ||
           FAIL(error, "a line is given as FILE:NUMBER or NUMBER, not \"%s\"", value);
}

static void print(Subject *subject, const ChainTable *table, const Store *store, Format format)
{
    ChainTable seen;
    TestRuns test_runs;
    chain_table_init(&seen, table->lines, FACT_NONE);
    if (test_runs_list(&test_runs, store, &subject->site_table, TARGET_ON_DISK, &(Error){0}))
        list_covered_chains(&subject->analysis, &test_runs, &seen);
    ChainListing listing = chains_list(table, &seen);
    if (format == FORMAT_JSON)
        chains_print_json(&listing, &subject->notes);
    else
        chains_print_text(&listing);
    notes_print(&subject->notes);
    chains_print_count(&listing);
    chain_listing_free(&listing);
    chain_table_free(&seen);
    test_runs_free(&test_runs);
}

static Status run_chains(const Arguments *arguments, const Store *store, Error *error)
{
    const char *use = arguments_value(arguments, "use"), *line = arguments_value(arguments, "line");
    ChainQuery query = {.function = arguments_value(arguments, "function"),
                        .variable = arguments_value(arguments, "variable"),
                        .is_about_uses = use != NULL};
    Subject subject = {0};
    ChainTable table;
    chain_table_init(&table, &subject.site_table.lines, FACT_NONE);
    char *file = NULL;
    bool is_done = (!use || !line || FAIL(error, "give --line or --use, but not both")) &&
                   ((!use && !line) || read_line(use ? use : line, &query, &file, error)) &&
                   subject_open(&subject, arguments, store, false, error) &&
                   chains_query(&subject.analysis, &query, &table, error);
    if (is_done)
        print(&subject, &table, store, arguments->format);
    chain_table_free(&table);
    subject_close(&subject);
    free(file);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {{"function", true, 0}, {"line", true, 0}, {"use", true, 0},
                                        {"variable", true, 0}, SCOPE_OPTIONS,     {0}};

const Command chains_command = {
    .name = "chains",
    .summary = "list the def-use chains that a binary has",
    .takes = TAKES_FORMAT | TAKES_OPERANDS,
    .run = run_chains,
    .options = own_options,
    .help =
        "usage: rts-offline chains [OPTION...] BINARY\n"
        "\n"
        "Lists each use of a variable with each definition that can reach it: first those\n"
        "that a test was seen to run, then the certain ones, then those that are only possible.\n"
        "\n"
        "  --function NAME  only chains with an end in this function\n"
        "  --line FILE:N    only chains with an end on this line\n"
        "  --use FILE:N     only chains that end in a use on this line; the fastest\n"
        "  --variable NAME  only chains of this variable, its parts and what it points "
        "to\n" SCOPE_HELP "  --format F       text or json\n"
        "\n"
        "example:\n"
        "  rts-offline chains ./parser --use lexer.c:120 --variable depth\n",
};
