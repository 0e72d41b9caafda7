#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "offline/cli/commands.h"
#include "offline/report/selection.h"

#define SELECTION_OPTIONS                                                                          \
    "  --algorithm A    rh, partial, full, valid or path; by default the most precise\n"           \
    "                   that each recording allows\n"                                              \
    "  --map OLD=NEW    look in NEW for the files that were under OLD; may be repeated\n"          \
    "  --format json    print one JSON object\n"

static bool open_selector(Selector *selector, const Arguments *arguments, const Store *store,
                          Error *error)
{
    if (!selector_open(selector, store, arguments->algorithm, error))
        return false;
    VEC_EACH (map, arguments->maps) {
        const char *to = strchr(*map, '=') + 1;
        if (access(to, F_OK) != 0)
            return FAIL(error, "--map %s: %s does not exist", *map, to);
        char *from = checked(strndup(*map, to - 1 - *map));
        present_add_map(&selector->present, from, to);
        free(from);
    }
    return true;
}

static Status run_select(const Arguments *arguments, const Store *store, Error *error)
{
    Selector selector;
    Suite suite = {0};
    Decisions decisions = {0};
    bool is_done =
        open_selector(&selector, arguments, store, error) &&
        (!arguments->tests_file || suite_read_tests_file(&suite, arguments->tests_file, error)) &&
        selector_decide_all(&selector, arguments->tests_file ? &suite : NULL, &decisions, error);
    if (is_done) {
        if (arguments->as_json)
            selection_print_json(&decisions, &selector);
        else
            selection_print_names(&decisions);
        fflush(stdout);
        selection_print_summary(&decisions, store);
    }
    decisions_free(&decisions);
    suite_free(&suite);
    selector_close(&selector);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static Status run_explain(const Arguments *arguments, const Store *store, Error *error)
{
    char *folder = named_test_folder(arguments, store, error);
    if (!folder)
        return STATUS_ERROR;
    Selector selector;
    Decisions decisions = {0};
    bool is_done = open_selector(&selector, arguments, store, error) &&
                   selector_decide(&selector, folder, NULL, &decisions, error);
    if (is_done)
        (arguments->as_json ? explanation_print_json : explanation_print_text)(decisions.items,
                                                                               store);
    decisions_free(&decisions);
    selector_close(&selector);
    free(folder);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

const Command select_command = {
    "select", "print the tests to rerun", TAKES_FORMAT | TAKES_SUITE | TAKES_ALGORITHM | TAKES_MAP,
    run_select,
    "usage: rts-offline select [--tests FILE] [OPTION...]\n"
    "\n"
    "Compares what each test used with what is there now, and prints the names of those\n"
    "that could behave differently, one a line.\n"
    "\n"
    "  --tests FILE     decide for these tests: new and redefined ones are "
    "selected\n" SELECTION_OPTIONS "\n"
    "examples:\n"
    "  make && rts-offline select\n"
    "  rts-offline select --map build=build-next --format json\n"};

const Command explain_command = {"explain", "say why a test is selected, or why it is not",
                                 TAKES_FORMAT | TAKES_ALGORITHM | TAKES_MAP | TAKES_OPERANDS,
                                 run_explain,
                                 "usage: rts-offline explain [OPTION...] TEST\n"
                                 "\n" SELECTION_OPTIONS "\n"
                                 "example:\n"
                                 "  rts-offline explain './test_parser --quick'\n"};
