/* The options of the commands that rank suspects. */
#ifndef OFFLINE_CLI_RANKING_H
#define OFFLINE_CLI_RANKING_H

#include "offline/cli/options.h"
#include "offline/diagnose/localize/localization.h"

/* For a list of OwnOption. */
#define RANKING_OPTIONS                                                                            \
    {"formula", true, 0}, {"experiment", false, 0}, {"budget", true, 0}, SCOPE_OPTIONS,            \
    {                                                                                              \
        "no-history", false, 0                                                                     \
    }

#define RANKING_HELP                                                                               \
    "  --formula F      default, taha, ochiai, tarantula, dstar or op2\n" SCOPE_HELP               \
    "  --no-history     do not favour what has changed since the tests passed\n"                   \
    "  --experiment     also rerun SUITE's tests on altered code, one suspect at a time, and\n"    \
    "                   rank by what that mends and breaks. The build is not changed\n"            \
    "  --budget S       give the experiments at most S seconds; 30 by default\n"

/* The options borrow from the arguments and the store. Free them either way. */
bool ranking_options_read(LocalizeOptions *options, const Arguments *arguments, const Store *store,
                          Error *error);
void ranking_options_free(LocalizeOptions *options);

/* Does nothing unless the arguments ask for experiments. */
bool ranking_experiment(Localization *localization, const Arguments *arguments, const Suite *suite,
                        Error *error);

#endif
