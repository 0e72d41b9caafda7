/* Options that several commands define for themselves. */
#ifndef OFFLINE_CLI_OPTIONS_H
#define OFFLINE_CLI_OPTIONS_H

#include "offline/binary/scope.h"
#include "offline/cli/commands.h"
#include "offline/diagnose/coverage/criteria.h"
#include "offline/diagnose/impact/revisions.h"

/* For a list of OwnOption. */
#define SCOPE_OPTIONS                                                                              \
    {"include", true, 0},                                                                          \
    {                                                                                              \
        "exclude", true, 0                                                                         \
    }

#define SCOPE_HELP                                                                                 \
    "  --include P      only the files, folders or functions that match; may be repeated.\n"       \
    "                   By default, all but system headers and test frameworks\n"                  \
    "  --exclude P      leave out those that match; may be repeated\n"

/* It borrows from both. Settings that cannot be read give a warning. */
Scope scope_read(const Arguments *arguments, const Store *store);
void scope_free(Scope *scope);

/* The operands OLD and NEW, or with none the store against the disk. Free them either way. */
bool revisions_read(Revisions *revisions, const Arguments *arguments, const Store *store,
                    Error *error);

enum {
    DEFAULT_TOP = 20
};

/* --top. 0 becomes SIZE_MAX. */
bool top_read(const Arguments *arguments, size_t otherwise, size_t *top, Error *error);

/* --depth; 0 if it was not given. */
bool depth_read(const Arguments *arguments, uint32_t *depth, Error *error);

/* --fail-under, in percent; 0 if it was not given. */
bool threshold_read(const Arguments *arguments, double *threshold, Error *error);

/* Says so on standard error if the tally falls short. */
Status threshold_check(double threshold, Tally tally, const char *what);

#endif
