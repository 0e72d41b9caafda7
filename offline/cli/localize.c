#include "offline/cli/commands.h"
#include "offline/cli/ranking.h"
#include "offline/cli/selection.h"
#include "offline/report/localization.h"
#include "offline/report/messages.h"
#include "offline/report/suspects.h"

enum {
    DEFAULT_SUSPECTS = 10
};

/* `list` is LIST_LIMIT if the user chose none. */
static void print(const Localization *localization, Format format, size_t list, size_t top)
{
    /* Taha's rule is about chains. */
    bool wants_chains = localization->options->formula == FORMULA_TAHA &&
                        localization->spectra.failing[SUSPECT_CHAIN] > 0;
    size_t one = list < LIST_LIMIT ? list : wants_chains ? SUSPECT_CHAIN : SUSPECT_LINE;
    if (format == FORMAT_JSON)
        localization_print_json(localization, list < LIST_LIMIT ? 1U << list : ~0U, top);
    else if (format == FORMAT_SARIF)
        localization_print_sarif(localization, one, top);
    else
        localization_print_text(localization, one, top);
    localization_print_summary(localization);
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
    size_t top, list = LIST_LIMIT;
    bool is_done = ranking_options_read(&options, arguments, store, error) &&
                   top_read(arguments, DEFAULT_SUSPECTS, &top, error) &&
                   arguments_choose(arguments, "by", list_names, LIST_LIMIT, &list, error) &&
                   localize(&localization, store, &options, error) &&
                   experiment(&localization, arguments, store, error);
    if (is_done)
        print(&localization, arguments->format, list, top);
    localization_free(&localization);
    ranking_options_free(&options);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {{"top", true, 0}, {"by", true, 0}, RANKING_OPTIONS, {0}};

const Command localize_command = {
    .name = "localize",
    .summary = "rank the lines and chains that may have made tests fail",
    .takes = TAKES_FORMAT | TAKES_SARIF | TAKES_SUITE,
    .run = run_localize,
    .options = own_options,
    .help = "usage: rts-offline localize [--experiment SUITE] [OPTION...]\n"
            "\n"
            "Ranks what the failing recordings cover, the most suspicious first. The default\n"
            "combines lines, edges and def-use chains with a slice back from each failure.\n"
            "\n" SUITE_HELP "\n"
            "  --top N          print the first N; 10 by default, and 0 for all\n"
            "  --by KIND        lines, functions, edges or chains\n" RANKING_HELP
            "  --format F       text, json or sarif\n"
            "\n"
            "examples:\n"
            "  rts-offline run --ctest build --record || rts-offline localize\n"
            "  rts-offline localize --by chains --exclude vendor\n"
            "  rts-offline localize --experiment --ctest build --budget 60\n",
};
