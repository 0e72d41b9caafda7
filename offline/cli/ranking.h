/* The options of the commands that rank suspects. */
#ifndef OFFLINE_CLI_RANKING_H
#define OFFLINE_CLI_RANKING_H

#include "offline/cli/arguments.h"
#include "offline/localize/localization.h"

/* For a list of OwnOption. */
#define RANKING_OPTIONS                                                                            \
    {"formula", true, 0}, {"include", true, 0}, {"exclude", true, 0},                              \
    {                                                                                              \
        "no-history", false, 0                                                                     \
    }

#define RANKING_HELP                                                                               \
    "  --formula F      default, taha, ochiai, tarantula, dstar or op2\n"                          \
    "  --include P      rank only the files, folders or functions that match; may be repeated.\n"  \
    "                   By default, all but system headers and test frameworks\n"                  \
    "  --exclude P      leave out those that match; may be repeated\n"                             \
    "  --no-history     do not favour what has changed since the tests passed\n"

/* The options borrow from the arguments and the store. Free them either way. */
bool ranking_options_read(LocalizeOptions *options, const Arguments *arguments, const Store *store,
                          Error *error);
void ranking_options_free(LocalizeOptions *options);

#endif
