#include "offline/suite/suite.h"

#include <string.h>

#include "offline/base/files.h"

static char *name_from_command(char *const *words, size_t count)
{
    char *name = copy_text(words[0]);
    for (size_t i = 1; i < count; i++) {
        char *longer = format_text("%s %s", name, words[i]);
        free(name);
        name = longer;
    }
    for (char *newline = name; (newline = strchr(newline, '\n'));)
        *newline = ' ';
    return name;
}

void suite_add_command(Suite *suite, const char *name, char *const *words, size_t count)
{
    TestCase test = {.name = name ? copy_text(name) : name_from_command(words, count),
                     .folder = path_resolve(".")};
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(test.command, copy_text(words[i]));
    VEC_PUSH(*suite, test);
}

void suite_free(Suite *suite)
{
    VEC_EACH (test, *suite) {
        free(test->name);
        free(test->folder);
        texts_free(&test->command);
    }
    free(suite->items);
}
