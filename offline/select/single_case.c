#include "offline/select/single_case.h"

#include <string.h>

#include "offline/suite/definition.h"
#include "offline/suite/filter_syntax.h"

static bool starts_project_program(const Recording *recording)
{
    VEC_EACH (module, recording->modules)
        if (module->flags == (RTS_MODULE_PROGRAM | RTS_MODULE_PROJECT) &&
            strcmp(basename(module->path), basename(recording->command.items[0])) == 0)
            return true;
    return false;
}

/* Both --catch2 and CMake's catch_discover_tests pass the name alone, escaped. */
static bool spells_name(const char *spec, const char *name)
{
    bool is_quoted = spec[0] == '"';
    char *plain = allocate(strlen(spec) + 1, 1), *out = plain;
    for (const char *at = spec + is_quoted; *at && !(is_quoted && *at == '"' && !at[1]); at++) {
        if (*at == '*' || (!is_quoted && strchr("[,~", *at))) {
            out = plain;
            break;
        }
        at += *at == '\\' && at[1];
        *out++ = *at;
    }
    size_t length = out - plain;
    bool spells = length > 0 && length <= strlen(name) &&
                  strncmp(name + strlen(name) - length, plain, length) == 0;
    free(plain);
    return spells;
}

static bool is_catch2_case(const Recording *recording)
{
    const char *spec = recording->command.items[1];
    return recording->command.count == 2 && recording->definition[0] && spec[0] != '-' &&
           spells_name(spec, definition_runner_name(recording));
}

/* What follows `option` in a word; NULL if it does not start so. */
static const char *value_of(const char *word, const char *option)
{
    return strncmp(word, option, strlen(option)) == 0 ? word + strlen(option) : NULL;
}

/* The commands that we make from the lists of Boost.Test, Criterion and doctest. */
static bool is_listed_case(const Recording *recording)
{
    const char *const *words = recording->command.items;
    const char *name = definition_runner_name(recording),
               *boost = value_of(words[1], BOOST_CASE_OPTION),
               *criterion = value_of(words[1], CRITERION_CASE_OPTION);
    if (recording->command.count < 3 || !recording->definition[0])
        return false;
    if (boost)
        return strcmp(boost, name) == 0 && strcmp(words[2], BOOST_REPORT_OPTION) == 0 &&
               !strpbrk(name, "*:,@");
    if (criterion)
        return strcmp(criterion, name) == 0 && strcmp(words[2], "--verbose") == 0 &&
               !strpbrk(name, "*?[(");
    const char *doctest = value_of(words[1], DOCTEST_CASE_OPTION);
    return doctest && !strpbrk(doctest, "*?") && strcmp(words[2], "--dt-case-sensitive") == 0;
}

static const char *googletest_filter(const Recording *recording)
{
    const char *filter = NULL;
    VEC_EACH (word, recording->command)
        if (gtest_filter_of(*word))
            filter = gtest_filter_of(*word);
    return filter;
}

/* --check names a TCase by variables, and says so in the name for the runner. */
static bool is_check_case(const Recording *recording)
{
    const char *name = definition_runner_name(recording);
    return recording->definition[0] && name[0] == *CHECK_SUITE_MARK &&
           strstr(name, CHECK_CASE_MARK);
}

/* Any path may be that of a whole suite to Boost.Test, and any name may be shared in doctest. So in
 * a command of the user's, the program must confirm it. */
static const char *unconfirmed_name(const Recording *recording)
{
    static const char *const options[] = {"-tc=", "--test-case=", DOCTEST_CASE_OPTION,
                                          BOOST_CASE_OPTION};
    for (size_t i = 0; recording->command.count == 2 && i < COUNT_OF(options); i++) {
        const char *name = value_of(recording->command.items[1], options[i]);
        if (name && !strpbrk(name, "*?:,@!+\\"))
            return strcmp(options[i], BOOST_CASE_OPTION) == 0 ? basename(name) : name;
    }
    return NULL;
}

SingleCase single_case_of(const Recording *recording)
{
    if (recording->command.count == 0 || !starts_project_program(recording))
        return (SingleCase){0};
    if (recording->command.count == 1)
        return (SingleCase){.is_single = is_check_case(recording)};
    const char *filter = googletest_filter(recording), *name = unconfirmed_name(recording);
    if (filter)
        return (SingleCase){.is_single = filter[0] && !strpbrk(filter, "*?:-"),
                            .googletest_name = filter};
    return (SingleCase){.is_single = name || is_catch2_case(recording) || is_listed_case(recording),
                        .unconfirmed_name = name};
}
