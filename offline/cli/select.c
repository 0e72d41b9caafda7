#include <stdio.h>
#include <string.h>

#include "offline/cli/commands.h"
#include "offline/cli/selection.h"
#include "offline/report/messages.h"
#include "offline/report/selection.h"
#include "offline/store/verdicts.h"

#define SELECTION_OPTIONS                                                                          \
    "  --algorithm A    rh, partial, full, valid or path; by default the most precise\n"           \
    "                   that each recording allows. chains and points are not safe\n"              \
    "  --map OLD=NEW    look in NEW for the files that were under OLD; may be repeated\n"          \
    "  --format json    print one JSON object\n"

#define ALGORITHMS_HELP                                                                            \
    "The algorithms walk the old and the new code side by side, until the two differ. Each is\n"   \
    "safe, and selects no more than the one before it. A test is selected if:\n"                   \
    "  rh               it took a branch that leads to a difference on some path\n"                \
    "  partial          and also one after which the function cannot return unchanged\n"           \
    "  full             the branches that it took lead all the way to a difference\n"              \
    "  valid            a whole run with exactly those branches would reach a difference\n"        \
    "  path             the paths that it ran do so too; as valid if none were recorded\n"         \
    "These two go by data flow. They can leave out a test that now behaves differently:\n"         \
    "  chains           it covered a def-use chain that the change affects or removes\n"           \
    "  points           it ran a statement that the change affects\n"

/* A runner also gets the tests that the selected ones need. */
static bool print_filter(const Selection *selection, Format format, const Store *store,
                         Error *error)
{
    FilterEntries entries = {0};
    for (size_t i = 0; i < selection->suite.count; i++) {
        const TestCase *test = &selection->suite.items[i];
        VEC_PUSH(entries, (FilterEntry){test->runner_name ? test->runner_name : test->name,
                                        selection->plan.entries[i].is_planned});
    }
    VEC_EACH (decision, selection->decisions)
        if (!decision->test)
            VEC_PUSH(entries, (FilterEntry){decision->runner_name, decision_selects(decision)});
    bool is_printed = true;
    /* Catch2 3 has no filter that runs nothing and succeeds, but this option does. */
    if (format == FORMAT_CATCH2 && selection->suite.rejects_empty_filter &&
        selection->plan.order.count == 0)
        puts("--list-listeners");
    else
        is_printed = filter_print(format, &entries, selection->suite.filter_ending, store, error);
    free(entries.items);
    return is_printed;
}

static bool has_test_from_suite(const Decisions *decisions, const Store *store)
{
    bool is_found = false;
    for (size_t i = 0; !is_found && i < decisions->count; i++) {
        char *folder = store_test_folder(store, decisions->items[i].name);
        is_found = verdicts_are_from_suite(folder);
        free(folder);
    }
    return is_found;
}

static void warn_of_no_suite(const Decisions *decisions, Format format, const Store *store)
{
    if (has_test_from_suite(decisions, store))
        warning_print("these tests were recorded from a suite; give it to select, or "
                      "the tests that are new or redefined there are left out");
    else if (format_is_filter(format))
        warning_print("without a suite, the filter leaves out tests that were never "
                      "recorded");
}

static Status run_select(const Arguments *arguments, const Store *store, Error *error)
{
    Selection selection;
    bool is_done = selection_make(&selection, arguments, store, error);
    if (is_done && !arguments->suite.runner)
        warn_of_no_suite(&selection.decisions, arguments->format, store);
    if (is_done && format_is_filter(arguments->format))
        is_done = print_filter(&selection, arguments->format, store, error);
    else if (is_done && arguments->format == FORMAT_JSON)
        selection_print_json(&selection.decisions, &selection.selector);
    else if (is_done)
        selection_print_names(&selection.decisions, arguments->format == FORMAT_NUL ? '\0' : '\n');
    fflush(stdout);
    if (is_done)
        selection_print_summary(&selection.decisions, store);
    selection_free(&selection);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const Decision *decision_named(const Selection *selection, const Arguments *arguments,
                                      Error *error)
{
    VEC_EACH (decision, selection->decisions)
        if (strcmp(decision->name, arguments->operands[0]) == 0)
            return decision;
    error_set(error, "the suite has no test named \"%s\"", arguments->operands[0]);
    return NULL;
}

/* It decides for all tests, since one may be selected because another is. */
static Status run_explain(const Arguments *arguments, const Store *store, Error *error)
{
    char *folder = named_test_folder(arguments, store, error);
    bool may_be_known =
        folder || (arguments->suite.runner != NULL && arguments->operand_count == 1);
    free(folder);
    if (!may_be_known)
        return STATUS_ERROR;
    Selection selection;
    const Decision *decision = selection_make(&selection, arguments, store, error)
                                   ? decision_named(&selection, arguments, error)
                                   : NULL;
    if (decision)
        (arguments->format == FORMAT_JSON ? explanation_print_json
                                          : explanation_print_text)(decision, store);
    selection_free(&selection);
    return decision ? STATUS_DONE : STATUS_ERROR;
}

const Command select_command = {
    .name = "select",
    .summary = "print the tests to rerun",
    .takes = TAKES_FORMAT | TAKES_FILTERS | TAKES_SUITE | TAKES_SHARD | TAKES_ALGORITHM | TAKES_MAP,
    .run = run_select,
    .help =
        "usage: rts-offline select [SUITE] [OPTION...]\n"
        "\n"
        "Compares what each test used with what is there now, and prints the names of those\n"
        "that could behave differently, one a line. With a suite, new and redefined tests are\n"
        "selected too, and removed ones are left out.\n"
        "\n" SUITE_HELP "\n" SELECTION_OPTIONS "  --format F       nul, or the filter for ctest, "
        "meson or automake\n"
        "  --format F       gtest, catch2, doctest, boost-test, criterion or check: their "
        "filter\n" SUITE_OPTIONS "\n" ALGORITHMS_HELP "\n"
        "examples:\n"
        "  make && rts-offline select\n"
        "  rts-offline select --map build=build-next --format json\n"
        "  filter=$(rts-offline select --ctest build --format ctest) &&\n"
        "      ctest --test-dir build -R \"$filter\"\n",
};

const Command explain_command = {
    .name = "explain",
    .summary = "say why a test is selected, or why it is not",
    .takes = TAKES_FORMAT | TAKES_SUITE | TAKES_ALGORITHM | TAKES_MAP | TAKES_OPERANDS,
    .run = run_explain,
    .help = "usage: rts-offline explain [SUITE] [OPTION...] TEST\n"
            "\n" SUITE_HELP "\n" SELECTION_OPTIONS "\n"
            "examples:\n"
            "  rts-offline explain './test_parser --quick'\n"
            "  rts-offline explain --ctest build parser\n",
};
