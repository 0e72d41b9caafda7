#include "offline/cli/arguments.h"

#include <getopt.h>
#include <string.h>

#include "offline/report/trace.h"

typedef enum {
    OPTION_HELP = 'h',
    OPTION_JOBS = 'j',
    OPTION_OUTSIDE_ASCII = 256,
    OPTION_VERSION,
    OPTION_STORE,
    OPTION_FORMAT,
    OPTION_TESTS,
    OPTION_NAME,
    OPTION_TIMEOUT,
    OPTION_RECORD,
    OPTION_ALGORITHM,
    OPTION_MAP,
    OPTION_JUNIT,
    OPTION_FIRST_PART
} OptionId;

typedef struct Option {
    const char *name;
    int id;
    bool has_value;
    unsigned group; /* 0 if every command takes it */
} Option;

static const Option options[] = {
    {"help", OPTION_HELP, false, 0},
    {"version", OPTION_VERSION, false, 0},
    {"store", OPTION_STORE, true, 0},
    {"format", OPTION_FORMAT, true, TAKES_FORMAT},
    {"tests", OPTION_TESTS, true, TAKES_SUITE},
    {"name", OPTION_NAME, true, TAKES_NAME},
    {"jobs", OPTION_JOBS, true, TAKES_RUNNING},
    {"timeout", OPTION_TIMEOUT, true, TAKES_RUNNING},
    {"record", OPTION_RECORD, true, TAKES_RUNNING},
    {"algorithm", OPTION_ALGORITHM, true, TAKES_ALGORITHM},
    {"map", OPTION_MAP, true, TAKES_MAP},
    {"junit", OPTION_JUNIT, true, TAKES_JUNIT},
    {"functions", OPTION_FIRST_PART + PART_FUNCTIONS, false, TAKES_PARTS},
    {"lines", OPTION_FIRST_PART + PART_LINES, false, TAKES_PARTS},
    {"edges", OPTION_FIRST_PART + PART_EDGES, false, TAKES_PARTS},
    {"pairs", OPTION_FIRST_PART + PART_PAIRS, false, TAKES_PARTS},
    {"data", OPTION_FIRST_PART + PART_DATA, false, TAKES_PARTS},
    {"inputs", OPTION_FIRST_PART + PART_INPUTS, false, TAKES_PARTS},
};

enum {
    MAX_PARALLEL = 4096
};

static const Option *option_with_id(int id)
{
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (options[i].id == id)
            return &options[i];
    return NULL;
}

/* Returns NULL, or what the option takes instead of `value`. */
static const char *apply_value(Arguments *arguments, int id, char *value)
{
    char *end;
    switch (id) {
    case OPTION_FORMAT:
        arguments->as_json = strcmp(value, "json") == 0;
        return arguments->as_json || strcmp(value, "text") == 0 ? NULL : "text or json";
    case OPTION_JOBS:
        arguments->parallel = strtoul(value, &end, 10);
        return *end || arguments->parallel - 1 >= MAX_PARALLEL ? "a whole number from 1 to 4096"
                                                               : NULL;
    case OPTION_TIMEOUT:
        arguments->timeout_seconds = strtod(value, &end);
        return *end || !(arguments->timeout_seconds > 0) ? "a positive number of seconds" : NULL;
    case OPTION_RECORD:
        arguments->record_list = value;
        return rts_parse_record_list(value) < 0 ? "edges, def-use or paths, with commas between"
                                                : NULL;
    case OPTION_ALGORITHM:
        for (arguments->algorithm = 0; arguments->algorithm < ALGORITHM_LIMIT;
             arguments->algorithm++)
            if (strcmp(value, algorithm_names[arguments->algorithm]) == 0)
                return NULL;
        return "rh, partial, full, valid or path";
    case OPTION_MAP:
        VEC_PUSH(arguments->maps, value);
        end = strchr(value, '=');
        return end && end != value && end[1] ? NULL : "OLD=NEW";
    case OPTION_NAME:
        arguments->name = value;
        return value[0] && !strchr(value, '\n') ? NULL : "one line of text";
    default:
        *(id == OPTION_STORE   ? &arguments->store
          : id == OPTION_JUNIT ? &arguments->junit_file
                               : &arguments->tests_file) = value;
        return value[0] ? NULL : "a path";
    }
}

static bool apply(Arguments *arguments, const Option *option, Error *error)
{
    VEC_PUSH(arguments->given, option);
    arguments->wants_help |= option->id == OPTION_HELP;
    arguments->wants_version |= option->id == OPTION_VERSION;
    if (option->id >= OPTION_FIRST_PART)
        arguments->parts |= 1U << (option->id - OPTION_FIRST_PART);
    arguments->records |= option->id == OPTION_RECORD;
    const char *expected =
        option->has_value && optarg ? apply_value(arguments, option->id, optarg) : NULL;
    return !expected || FAIL(error, "--%s takes %s, not \"%s\"", option->name, expected, optarg);
}

static bool is_run_command(int count, char **words, const struct option *long_options)
{
    while (getopt_long(count, words, "+:hj:", long_options, NULL) != -1)
        continue;
    bool is_run = optind < count && strcmp(words[optind], "run") == 0;
    optind = 0;
    return is_run;
}

bool arguments_parse(Arguments *arguments, int count, char **words, Error *error)
{
    *arguments = (Arguments){.parallel = 1, .algorithm = ALGORITHM_PATH};
    struct option long_options[COUNT_OF(options) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        long_options[i] =
            (struct option){options[i].name, options[i].has_value, NULL, options[i].id};
    /* `record --record LIST` has a value, and `run --record` needs none. */
    if (is_run_command(count, words, long_options))
        long_options[option_with_id(OPTION_RECORD) - options].has_arg = optional_argument;
    for (int id; (id = getopt_long(count, words, ":hj:", long_options, NULL)) != -1;) {
        if (id == ':')
            return FAIL(error, "%s needs a value", words[optind - 1]);
        if (id == '?' && optopt > 0 && optopt < OPTION_OUTSIDE_ASCII)
            return FAIL(error, "unknown option -%c; put -- before a test's command or name",
                        optopt);
        if (id == '?')
            return FAIL(error, "unknown option %s; see `rts-offline --help`", words[optind - 1]);
        if (!apply(arguments, option_with_id(id), error))
            return false;
    }
    if (optind < count) {
        arguments->command = words[optind];
        arguments->operands = words + optind + 1;
        arguments->operand_count = count - optind - 1;
    }
    return true;
}

void arguments_free(Arguments *arguments)
{
    free(arguments->maps.items);
    free(arguments->given.items);
}

bool arguments_check(const Arguments *arguments, unsigned takes, Error *error)
{
    VEC_EACH (option, arguments->given)
        if ((*option)->group & ~takes)
            return FAIL(error, "%s does not take --%s; see `rts-offline %s --help`",
                        arguments->command, (*option)->name, arguments->command);
    if (arguments->operand_count > 0 && !(takes & TAKES_OPERANDS))
        return FAIL(error, "%s takes no operand, such as \"%s\"; see `rts-offline %s --help`",
                    arguments->command, arguments->operands[0], arguments->command);
    return true;
}
