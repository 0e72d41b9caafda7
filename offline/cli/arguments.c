#include "offline/cli/arguments.h"

#include <getopt.h>
#include <string.h>

#include "offline/cli/suggestion.h"
#include "offline/record/recorder.h"
#include "offline/report/trace.h"

#define SECONDS "a positive number of seconds"

typedef enum {
    OPTION_HELP = 'h',
    OPTION_JOBS = 'j',
    OPTION_OUTSIDE_ASCII = 256,
    OPTION_VERSION,
    OPTION_STORE,
    OPTION_FORMAT,
    OPTION_SHARD,
    OPTION_NO_BUILD,
    OPTION_NAME,
    OPTION_TIMEOUT,
    OPTION_RECORD,
    OPTION_ALGORITHM,
    OPTION_MAP,
    OPTION_JUNIT,
    OPTION_FIRST_PART,
    /* The runners' options and then the command's own are numbered from here. */
    OPTION_FIRST_LISTED = OPTION_FIRST_PART + PART_LIMIT
} OptionId;

typedef struct {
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
    {"no-build", OPTION_NO_BUILD, false, TAKES_SUITE},
    {"shard", OPTION_SHARD, true, TAKES_SHARD},
    {"name", OPTION_NAME, true, TAKES_NAME},
    {"jobs", OPTION_JOBS, true, TAKES_RUNNING},
    {"timeout", OPTION_TIMEOUT, true, TAKES_RUNNING},
    {"record", OPTION_RECORD, true, TAKES_RECORD},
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
    MAX_PARALLEL = 4096,
    MAX_SHARDS = 4096
};

/* `count` if it is none of them. */
static size_t index_among(const char *const *words, size_t count, const char *word)
{
    size_t index = 0;
    while (index < count && strcmp(words[index], word) != 0)
        index++;
    return index;
}

static bool parse_shard(const char *value, Shard *shard)
{
    char *end;
    shard->number = strtoul(value, &end, 10);
    shard->count = *end == '/' ? strtoul(end + 1, &end, 10) : 0;
    return !*end && shard->number >= 1 && shard->number <= shard->count &&
           shard->count <= MAX_SHARDS;
}

static bool parse_seconds(const char *value, double *seconds)
{
    char *end;
    *seconds = strtod(value, &end);
    return !*end && *seconds > 0;
}

static bool read_algorithm(Arguments *arguments, const char *value)
{
    arguments->targeting = index_among(targeting_names, TARGETING_NONE, value);
    arguments->algorithm = arguments->targeting == TARGETING_NONE
                               ? index_among(algorithm_names, ALGORITHM_LIMIT, value)
                               : ALGORITHM_PATH;
    return arguments->algorithm < ALGORITHM_LIMIT;
}

/* Returns NULL, or what the option takes instead of `value`. */
static const char *apply_value(Arguments *arguments, int id, char *value)
{
    char *end;
    switch (id) {
    case OPTION_FORMAT:
        arguments->format = index_among(format_names, FORMAT_LIMIT, value);
        return arguments->format < FORMAT_LIMIT
                   ? NULL
                   : "text, json, or a format that the command's --help names";
    case OPTION_SHARD:
        return parse_shard(value, &arguments->shard) ? NULL
                                                     : "I/N, with I from 1 to N and N at most 4096";
    case OPTION_JOBS:
        arguments->parallel = strtoul(value, &end, 10);
        return *end || arguments->parallel - 1 >= MAX_PARALLEL ? "a whole number from 1 to 4096"
                                                               : NULL;
    case OPTION_TIMEOUT:
        return parse_seconds(value, &arguments->timeout_seconds) ? NULL : SECONDS;
    case OPTION_RECORD:
        arguments->record_list = value;
        return strcmp(value, RECORD_NATIVE) == 0 || rts_parse_record_list(value) >= 0
                   ? NULL
                   : "edges, def-use, paths, history or values, with commas between, or native by "
                     "itself";
    case OPTION_ALGORITHM:
        return read_algorithm(arguments, value)
                   ? NULL
                   : "rh, partial, full, valid, path, chains or points";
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
                               : &arguments->suite.path) = value;
        return value[0] ? NULL : "a path";
    }
}

static bool apply(Arguments *arguments, const Option *option, Error *error)
{
    VEC_PUSH(arguments->given, (GivenOption){option->name, option->group, optarg ? optarg : ""});
    arguments->wants_help |= option->id == OPTION_HELP;
    arguments->wants_version |= option->id == OPTION_VERSION;
    if (option->id >= OPTION_FIRST_LISTED && arguments->suite.runner)
        return FAIL(error, "--%s names a second suite; give one at a time", option->name);
    if (option->id >= OPTION_FIRST_LISTED)
        arguments->suite.runner = test_runner_named(option->name);
    else if (option->id >= OPTION_FIRST_PART)
        arguments->parts |= 1U << (option->id - OPTION_FIRST_PART);
    arguments->skips_build |= option->id == OPTION_NO_BUILD;
    arguments->records |= option->id == OPTION_RECORD;
    const char *expected =
        option->has_value && optarg ? apply_value(arguments, option->id, optarg) : NULL;
    return !expected || FAIL(error, "--%s takes %s, not \"%s\"", option->name, expected, optarg);
}

typedef VEC(struct option) LongOptions;

static bool is_own(const OwnOption *own, const char *name)
{
    for (; own && own->name; own++)
        if (strcmp(own->name, name) == 0)
            return true;
    return false;
}

/* A command's own option hides a suite's of that name, as coverage's --criterion does. */
static LongOptions list_options(const OwnOption *own, bool record_needs_value)
{
    LongOptions list = {0};
    for (const Option *option = options; option < options + COUNT_OF(options); option++) {
        bool is_optional = option->id == OPTION_RECORD && !record_needs_value;
        VEC_PUSH(list,
                 (struct option){option->name, is_optional ? optional_argument : option->has_value,
                                 NULL, option->id});
    }
    int id = OPTION_FIRST_LISTED;
    for (const TestRunner *runner = test_runners; runner->option; runner++)
        if (!is_own(own, runner->option))
            VEC_PUSH(list, (struct option){runner->option, required_argument, NULL, id++});
    for (int i = 0; own && own[i].name; i++)
        VEC_PUSH(list, (struct option){own[i].name, own[i].has_value, NULL,
                                       own[i].letter ? own[i].letter : id++});
    VEC_PUSH(list, (struct option){0});
    return list;
}

const char *arguments_find_command(int count, char **words)
{
    LongOptions list = list_options(NULL, true);
    while (getopt_long(count, words, "+:hj:", list.items, NULL) != -1)
        continue;
    const char *command = optind < count ? words[optind] : NULL;
    optind = 0;
    free(list.items);
    return command;
}

static bool explain_unknown_option(const char *word, const struct option *known, Error *error)
{
    const char *start = word + strspn(word, "-");
    char *name = checked(strndup(start, strcspn(start, "=")));
    Suggestion suggestion = {.typed = name};
    for (; known->name; known++)
        suggestion_consider(&suggestion, known->name);
    free(name);
    return suggestion.best
               ? FAIL(error, "unknown option %s; did you mean --%s?", word, suggestion.best)
               : FAIL(error, "unknown option %s; see `rts-offline --help`", word);
}

static bool read_options(Arguments *arguments, int count, char **words, const struct option *known,
                         const OwnOption *own, Error *error)
{
    char letters[2 * OPTION_OUTSIDE_ASCII] = ":", *end = letters + 1;
    for (const struct option *option = known; option->name; option++)
        if (option->val < OPTION_OUTSIDE_ASCII)
            end += sprintf(end, "%c%s", option->val, option->has_arg ? ":" : "");
    for (int id; (id = getopt_long(count, words, letters, known, NULL)) != -1;) {
        if (id == ':')
            return FAIL(error, "%s needs a value", words[optind - 1]);
        if (id == '?' && optopt > 0 && optopt < OPTION_OUTSIDE_ASCII)
            return FAIL(error, "unknown option -%c; put -- before a test's command or name",
                        optopt);
        if (id == '?')
            return explain_unknown_option(words[optind - 1], known, error);
        size_t index = 0;
        while (known[index].val != id)
            index++;
        /* getopt takes an optional value only after a =. The command has no operands to mistake. */
        if (known[index].has_arg == optional_argument && !optarg && optind < count &&
            words[optind][0] != '-')
            optarg = words[optind++];
        Option suite = {known[index].name, id, true, TAKES_SUITE};
        const Option *option = index < COUNT_OF(options)  ? &options[index]
                               : !is_own(own, suite.name) ? &suite
                                                          : NULL;
        if (!option)
            VEC_PUSH(arguments->given, (GivenOption){known[index].name, 0, optarg ? optarg : ""});
        else if (!apply(arguments, option, error))
            return false;
    }
    return true;
}

bool arguments_parse(Arguments *arguments, int count, char **words, const OwnOption *own,
                     Error *error)
{
    *arguments =
        (Arguments){.parallel = 1, .algorithm = ALGORITHM_PATH, .targeting = TARGETING_NONE};
    /* `record --record LIST` has a value, and `run --record` needs none. */
    const char *command = arguments_find_command(count, words);
    LongOptions known = list_options(own, !command || strcmp(command, "run") != 0);
    bool is_read = read_options(arguments, count, words, known.items, own, error);
    free(known.items);
    if (!is_read)
        return false;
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

const char *arguments_value(const Arguments *arguments, const char *name)
{
    const char *value = NULL;
    VEC_EACH (option, arguments->given)
        if (strcmp(option->name, name) == 0)
            value = option->value;
    return value;
}

bool arguments_choose(const Arguments *arguments, const char *name, const char *const *words,
                      size_t count, size_t *choice, Error *error)
{
    const char *value = arguments_value(arguments, name);
    if (!value || (*choice = index_among(words, count, value)) < count)
        return true;
    char list[sizeof error->message];
    size_t length = 0;
    for (size_t i = 0; i < count && length < sizeof list; i++)
        length += snprintf(list + length, sizeof list - length, "%s%s",
                           i == 0          ? ""
                           : i + 1 < count ? ", "
                                           : " or ",
                           words[i]);
    return FAIL(error, "--%s takes %s, not \"%s\"", name, count ? list : "nothing", value);
}

bool arguments_seconds(const Arguments *arguments, const char *name, double *seconds, Error *error)
{
    const char *value = arguments_value(arguments, name);
    return !value || parse_seconds(value, seconds) ||
           FAIL(error, "--%s takes " SECONDS ", not \"%s\"", name, value);
}

static unsigned group_of_format(Format format)
{
    return format == FORMAT_NUL || format_is_filter(format) ? TAKES_FILTERS
           : format == FORMAT_SARIF                         ? TAKES_SARIF
           : format == FORMAT_MARKDOWN                      ? TAKES_MARKDOWN
           : format == FORMAT_LCOV                          ? TAKES_LCOV
                                                            : 0;
}

bool arguments_check(const Arguments *arguments, unsigned takes, Error *error)
{
    VEC_EACH (option, arguments->given)
        if (option->group & ~takes)
            return FAIL(error, "%s does not take --%s; see `rts-offline %s --help`",
                        arguments->command, option->name, arguments->command);
    if (group_of_format(arguments->format) & ~takes)
        return FAIL(error, "%s does not print %s; see `rts-offline %s --help`", arguments->command,
                    format_names[arguments->format], arguments->command);
    if (arguments->shard.count > 0 && !arguments->suite.runner && !(takes & FINDS_SUITE))
        return FAIL(error, "--shard splits a suite; give one, such as --tests FILE");
    if (arguments->operand_count > 0 && !(takes & TAKES_OPERANDS))
        return FAIL(error, "%s takes no operand, such as \"%s\"; see `rts-offline %s --help`",
                    arguments->command, arguments->operands[0], arguments->command);
    return true;
}
