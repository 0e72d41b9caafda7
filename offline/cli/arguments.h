/* The command line, checked. Texts point into argv, which parsing may reorder. */
#ifndef OFFLINE_CLI_ARGUMENTS_H
#define OFFLINE_CLI_ARGUMENTS_H

#include "offline/report/filter.h"
#include "offline/select/algorithm.h"
#include "offline/suite/shards.h"
#include "offline/suite/source.h"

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
    TAKES_FILTERS = 1024 /* as formats */
};

typedef struct {
    const char *store, *name, *record_list, *junit_file;
    SuiteSource suite;
    Shard shard;
    Format format;
    bool records, skips_build, wants_help, wants_version;
    size_t parallel;
    double timeout_seconds;
    Algorithm algorithm;
    VEC(char *) maps; /* each OLD=NEW */
    unsigned parts;   /* 1 << TracePart */
    const char *command;
    char **operands;
    size_t operand_count;
    VEC(const struct Option *) given;
} Arguments;

/* Free it either way. */
bool arguments_parse(Arguments *arguments, int count, char **words, Error *error);
void arguments_free(Arguments *arguments);

/* Fails on an option or operand outside the groups in `takes`. */
bool arguments_check(const Arguments *arguments, unsigned takes, Error *error);

#endif
