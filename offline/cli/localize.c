#include <ctype.h>

#include "offline/cli/commands.h"
#include "offline/cli/ranking.h"
#include "offline/cli/selection.h"
#include "offline/report/localization.h"
#include "offline/report/messages.h"
#include "offline/report/suspects.h"
#include "offline/report/why.h"

enum {
    DEFAULT_SUSPECTS = 10
};

/* `list` is LIST_LIMIT if the user chose none. */
static size_t main_list(const Localization *localization, size_t list)
{
    /* Taha's rule is about chains. */
    bool wants_chains = localization->options->formula == FORMULA_TAHA &&
                        localization->spectra.failing[SUSPECT_CHAIN] > 0;
    return list < LIST_LIMIT ? list : wants_chains ? SUSPECT_CHAIN : SUSPECT_LINE;
}

/* `why` is NULL unless it was asked for. */
static void print(const Localization *localization, Format format, size_t list, size_t top,
                  const Why *why)
{
    if (format == FORMAT_JSON)
        localization_print_json(localization, list < LIST_LIMIT ? 1U << list : ~0U, top, why);
    else if (format == FORMAT_SARIF)
        localization_print_sarif(localization, main_list(localization, list), top);
    else if (why)
        why_print_text(localization, why);
    else
        localization_print_text(localization, main_list(localization, list), top);
    localization_print_summary(localization);
}

/* `number` stays 0 without --why. */
static bool why_read(const Arguments *arguments, size_t *number, Error *error)
{
    const char *value = arguments_value(arguments, "why");
    char *end = NULL;
    *number = value ? strtoul(value, &end, 10) : 0;
    if (value && (!isdigit((unsigned char)value[0]) || *end || *number == 0))
        return FAIL(error, "--why takes a suspect's place in the ranking, from 1, not \"%s\"",
                    value);
    return !value || arguments->format != FORMAT_SARIF ||
           FAIL(error, "--why prints text or JSON, but not SARIF");
}

static bool explain(Localization *localization, size_t list, size_t number, Why *why, Error *error)
{
    const Ranking *ranking = list_ranking(localization, main_list(localization, list));
    if (number > ranking->count)
        return FAIL(error, "there is no suspect %zu: the ranking has %zu", number, ranking->count);
    why->line = ranking->items[number - 1]->at.use;
    why_find(localization, why, 1);
    return true;
}

static bool experiment(Localization *localization, const Arguments *arguments, const Store *store,
                       Error *error)
{
    if (!arguments->suite.runner)
        return true;
    if (!arguments_value(arguments, "experiment"))
        return FAIL(error,
                    "localize takes a suite only with --experiment; without that it runs nothing");
    Arguments without_build = *arguments;
    without_build.skips_build = true;
    Suite suite = {0};
    bool is_done = load_suite(&without_build, store, &suite, error) &&
                   ranking_experiment(localization, arguments, &suite, error);
    Error problem;
    if (!suite_finish(&suite, &problem))
        warning_print("%s", problem.message);
    suite_free(&suite);
    return is_done;
}

static Status run_localize(const Arguments *arguments, const Store *store, Error *error)
{
    LocalizeOptions options;
    Localization localization = {0};
    Why why = {0};
    size_t top, list = LIST_LIMIT, explained;
    bool is_done = ranking_options_read(&options, arguments, store, error) &&
                   top_read(arguments, DEFAULT_SUSPECTS, &top, error) &&
                   why_read(arguments, &explained, error) &&
                   arguments_choose(arguments, "by", list_names, LIST_LIMIT, &list, error) &&
                   localize(&localization, store, &options, error) &&
                   experiment(&localization, arguments, store, error) &&
                   (!explained || explain(&localization, list, explained, &why, error));
    if (is_done)
        print(&localization, arguments->format, list, top, explained ? &why : NULL);
    failure_path_free(&why.path);
    localization_free(&localization);
    ranking_options_free(&options);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {
    {"top", true, 0}, {"by", true, 0}, {"why", true, 0}, RANKING_OPTIONS, {0}};

const Command localize_command = {
    .name = "localize",
    .summary = "rank the lines and chains that may have made tests fail",
    .takes = TAKES_FORMAT | TAKES_SARIF | TAKES_SUITE | NEVER_SELECTS,
    .run = run_localize,
    .options = own_options,
    .help = "usage: rts-offline localize [--experiment SUITE] [OPTION...]\n"
            "\n"
            "Ranks what the failing recordings cover, the most suspicious first. The default\n"
            "combines lines, edges and def-use chains with a slice back from each failure.\n"
            "\n" SUITE_HELP "\n"
            "  --top N          print the first N; 10 by default, and 0 for all\n"
            "  --by KIND        lines, functions, edges or chains\n"
            "  --why N          print how the Nth suspect leads to the failure, step by "
            "step\n" RANKING_HELP "  --format F       text, json or sarif\n"
            "\n"
            "examples:\n"
            "  rts-offline run --ctest build --record || rts-offline localize\n"
            "  rts-offline localize --why 1\n"
            "  rts-offline localize --by chains --exclude vendor\n"
            "  rts-offline localize --experiment --ctest build --budget 60\n",
};
