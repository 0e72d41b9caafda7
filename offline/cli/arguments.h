/* The command line, checked. Texts point into argv, which parsing may reorder. */
#ifndef OFFLINE_CLI_ARGUMENTS_H
#define OFFLINE_CLI_ARGUMENTS_H

#include "offline/diagnose/impact/targeting.h"
#include "offline/report/filter.h"
#include "offline/select/algorithms/algorithm.h"
#include "offline/suite/shards.h"
#include "offline/suite/runners.h"

/* Groups of options, for saying which a command takes. */
enum {
    TAKES_FORMAT = 1,
    TAKES_SUITE = 2,
    TAKES_RUNNING = 4,
    TAKES_NAME = 8,
    TAKES_ALGORITHM = 16,
    TAKES_MAP = 32,
    TAKES_PARTS = 64,
    TAKES_JUNIT = 128,
    TAKES_OPERANDS = 256,
    TAKES_SHARD = 512,
    TAKES_FILTERS = 1024, /* these four are formats */
    TAKES_SARIF = 2048,
    TAKES_LCOV = 4096,
    TAKES_MARKDOWN = 8192,
    TAKES_RECORD = 16384,
    FINDS_SUITE = 32768,  /* it has one even if none is given */
    NEVER_SELECTS = 65536 /* so a mistake in the settings need not stop it */
};

/* An option that a command defines, and checks, for itself. A list ends with a NULL name. */
typedef struct {
    const char *name;
    bool has_value;
    char letter; /* or 0 */
} OwnOption;

typedef struct {
    const char *name;
    unsigned group;
    const char *value; /* "" if it takes none */
} GivenOption;

typedef struct {
    const char *store, *name, *record_list, *junit_file;
    SuiteSource suite;
    Shard shard;
    Format format;
    bool records, skips_build, wants_help, wants_version;
    bool bounds_old_builds; /* see select/renewal.h */
    size_t parallel;
    double timeout_seconds;
    Algorithm algorithm;
    Targeting targeting;
    VEC(char *) maps; /* each OLD=NEW */
    unsigned parts;   /* 1 << TracePart */
    const char *command;
    char **operands;
    size_t operand_count;
    VEC(GivenOption) given; /* in order */
} Arguments;

/* The first word that is neither an option nor an option's value; NULL if there is none. */
const char *arguments_find_command(int count, char **words);

/* `own` may be NULL. Free the arguments either way. */
bool arguments_parse(Arguments *arguments, int count, char **words, const OwnOption *own,
                     Error *error);
void arguments_free(Arguments *arguments);

/* The last value given for an option, or NULL. */
const char *arguments_value(const Arguments *arguments, const char *name);

/* Sets `choice` to the index of the option's value among `words`, if the option was given. */
bool arguments_choose(const Arguments *arguments, const char *name, const char *const *words,
                      size_t count, size_t *choice, Error *error);

/* Sets `seconds` to the option's value, if it was given. */
bool arguments_seconds(const Arguments *arguments, const char *name, double *seconds, Error *error);

/* Fails on an option or operand outside the groups in `takes`. */
bool arguments_check(const Arguments *arguments, unsigned takes, Error *error);

#endif
