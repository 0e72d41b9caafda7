#include "offline/select/single_case.h"

#include <string.h>

#include "offline/suite/definition.h"

#define GTEST_FILTER "--gtest_filter="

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

bool runs_single_case(const Recording *recording)
{
    if (recording->command.count < 2 || !starts_project_program(recording))
        return false;
    const char *filter = NULL;
    VEC_EACH (word, recording->command)
        if (strncmp(*word, GTEST_FILTER, strlen(GTEST_FILTER)) == 0)
            filter = *word + strlen(GTEST_FILTER);
    return filter ? filter[0] && !strpbrk(filter, "*?:-") : is_catch2_case(recording);
}
