#include "offline/suite/cmake_syntax.h"

#include <string.h>

/* CMake has no classes, so a [ in a set is literal. POSIX would start one with [: [= or [. */
static const char *copy_set(const char *at, char **out)
{
    const char *first = at + 1 + (at[1] == '^'), *end = *first ? strchr(first + 1, ']') : NULL;
    for (*(*out)++ = *at++; end && at <= end; at++) {
        if (*at == '[' && strchr(":=.", at[1]))
            *out = stpcpy(*out, "[.[.]");
        else
            *(*out)++ = *at;
    }
    return at;
}

char *cmake_pattern_as_posix(const char *pattern)
{
    char *posix = allocate(strlen(pattern) + 1, sizeof "[.[.]"), *out = posix;
    for (const char *at = pattern; *at;) {
        if (*at == '[') {
            at = copy_set(at, &out);
            continue;
        }
        /* In CMake a backslash only ever makes a literal, and braces are nothing special. */
        bool is_escaped = *at == '\\' && at[1];
        at += is_escaped;
        if (strchr(is_escaped ? "^$.[()|*+?\\{" : "{", *at))
            *out++ = '\\';
        *out++ = *at++;
    }
    return posix;
}

Texts cmake_command_words(const char *command)
{
    Texts words = {0};
    for (const char *at = command; *(at += strspn(at, " \t"));) {
        char *word = allocate(strlen(at) + 1, 1), *out = word;
        /* A quote counts only at the start of a word, and a backslash only outside quotes. */
        if (*at == '"' || *at == '\'') {
            const char *end = strchrnul(at + 1, *at);
            memcpy(word, at + 1, end - at - 1);
            at = end + (*end != '\0');
        } else {
            while (*at && *at != ' ' && *at != '\t')
                if (*(at += *at == '\\'))
                    *out++ = *at++;
        }
        VEC_PUSH(words, word);
    }
    return words;
}

/* NULL for an operation that CMake does not have. */
static char *modified_entry(const TestCase *test, size_t set_count, const char *name,
                            const char *operation, const char *value)
{
    static const struct {
        const char *append, *prepend, *separator;
    } joins[] = {{"string_append", "string_prepend", ""},
                 {"path_list_append", "path_list_prepend", ":"},
                 {"cmake_list_append", "cmake_list_prepend", ";"}};
    if (strcmp(operation, "reset") == 0) {
        TestCase before = *test;
        before.environment.count = set_count;
        value = test_variable(&before, name);
        operation = value ? "set" : "unset";
    }
    if (strcmp(operation, "unset") == 0)
        return copy_text(name);
    if (strcmp(operation, "set") == 0)
        return format_text("%s=%s", name, value);
    const char *older = test_variable(test, name);
    older = older ? older : "";
    for (size_t i = 0; i < COUNT_OF(joins); i++) {
        const char *separator = older[0] ? joins[i].separator : "";
        if (strcmp(operation, joins[i].append) == 0)
            return format_text("%s=%s%s%s", name, older, separator, value);
        if (strcmp(operation, joins[i].prepend) == 0)
            return format_text("%s=%s%s%s", name, value, separator, older);
    }
    return NULL;
}

bool cmake_modify_environment(TestCase *test, size_t set_count, const char *modification,
                              Error *error)
{
    char *name = copy_text(modification), *value = name;
    strsep(&value, "=");
    const char *operation = strsep(&value, ":");
    char *entry = value ? modified_entry(test, set_count, name, operation, value) : NULL;
    free(name);
    if (!entry)
        return FAIL(error, "the test \"%s\" has an unknown ENVIRONMENT_MODIFICATION: %s",
                    test->name, modification);
    VEC_PUSH(test->environment, entry);
    return true;
}
