#include "offline/cli/ranking.h"

#include "offline/diagnose/experiment/experiments.h"
#include "offline/report/experiments.h"

enum {
    DEFAULT_BUDGET_SECONDS = 30
};

static bool check_experiment(const Arguments *arguments, Formula formula, Error *error)
{
    if (!arguments_value(arguments, "experiment"))
        return !arguments_value(arguments, "budget") || FAIL(error, "--budget is for --experiment");
    if (!arguments->suite.runner)
        return FAIL(error,
                    "--experiment takes its commands from a suite, never from the store: give "
                    "--ctest DIR, --tests FILE or another; see `rts-offline %s --help`",
                    arguments->command);
    if (formula != FORMULA_COMBINED)
        return FAIL(error, "experiments count only in the default formula; leave out --formula");
    return arguments_seconds(arguments, "budget", &(double){0}, error);
}

bool ranking_options_read(LocalizeOptions *options, const Arguments *arguments, const Store *store,
                          Error *error)
{
    *options = (LocalizeOptions){.scope = scope_read(arguments, store),
                                 .ignores_history = arguments_value(arguments, "no-history")};
    size_t formula = FORMULA_COMBINED;
    bool is_read =
        arguments_choose(arguments, "formula", formula_names, FORMULA_LIMIT, &formula, error);
    options->formula = formula;
    return is_read && check_experiment(arguments, formula, error);
}

void ranking_options_free(LocalizeOptions *options)
{
    scope_free(&options->scope);
}

bool ranking_experiment(Localization *localization, const Arguments *arguments, const Suite *suite,
                        Error *error)
{
    if (!arguments_value(arguments, "experiment") ||
        localization->rankings[SUSPECT_LINE].count == 0)
        return true;
    ExperimentProgress progress;
    ExperimentOptions options = {suite, DEFAULT_BUDGET_SECONDS, experiments_print_progress,
                                 &progress};
    arguments_seconds(arguments, "budget", &options.budget_seconds, error);
    experiments_print_start(&progress, options.budget_seconds);
    bool is_done = experiments_run(localization, &options, error);
    experiments_clear_progress(&progress);
    return is_done;
}
