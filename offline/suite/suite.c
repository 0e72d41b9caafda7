#include "offline/suite/suite.h"

#include <string.h>

#include "offline/base/files.h"
#include "offline/base/map.h"
#include "offline/suite/filter_syntax.h"

static char *name_from_command(char *const *words, size_t count)
{
    char *name = copy_text(words[0]);
    for (size_t i = 1; i < count; i++) {
        char *longer = format_text("%s %s", name, words[i]);
        free(name);
        name = longer;
    }
    return name;
}

TestCase *suite_add(Suite *suite, const char *name, const char *runner_name, const char *folder)
{
    TestCase test = {.name = copy_text(name),
                     .runner_name = runner_name ? copy_text(runner_name) : NULL,
                     .folder = path_resolve(folder),
                     .rules = {.skip_status = GNU_SKIP_STATUS, .error_status = NO_STATUS},
                     .processors = 1};
    for (char *newline = test.name; (newline = strchr(newline, '\n'));)
        *newline = ' ';
    VEC_PUSH(*suite, test);
    return &suite->items[suite->count - 1];
}

void suite_add_command(Suite *suite, const char *name, char *const *words, size_t count)
{
    char *joined = name ? NULL : name_from_command(words, count);
    TestCase *test = suite_add(suite, name ? name : joined, NULL, ".");
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(test->command, copy_text(words[i]));
    free(joined);
}

void suite_make_names_unique(Suite *suite)
{
    Map uses = {0};
    VEC_EACH (test, *suite) {
        size_t earlier;
        while ((earlier = map_get_text(&uses, test->name)) > 0) {
            map_put_text(&uses, test->name, earlier + 1);
            char *numbered = format_text("%s #%zu", test->name, earlier + 1);
            free(test->name);
            test->name = numbered;
        }
        map_put_text(&uses, test->name, 1);
    }
    map_free(&uses);
}

void suite_free(Suite *suite)
{
    VEC_EACH (test, *suite) {
        Texts *lists[] = {&test->command,
                          &test->environment,
                          &test->runner_environment,
                          &test->required_files,
                          &test->locks,
                          &test->rules.pass_patterns,
                          &test->rules.fail_patterns,
                          &test->rules.skip_patterns};
        for (size_t i = 0; i < COUNT_OF(lists); i++)
            texts_free(lists[i]);
        free(test->name);
        free(test->runner_name);
        free(test->parameter);
        free(test->folder);
        free(test->dependencies.items);
    }
    free(suite->items);
    texts_free(&suite->warnings);
    texts_free(&suite->closing_steps);
    free(suite->steps_folder);
    free(suite->filter_ending);
}

void suite_warn(Suite *suite, char *warning)
{
    if (texts_include(&suite->warnings, warning))
        free(warning);
    else
        VEC_PUSH(suite->warnings, warning);
}

void test_append_environment(const TestCase *test, Texts *environment)
{
    VEC_EACH (entry, test->environment)
        VEC_PUSH(*environment, copy_text(*entry));
    VEC_EACH (entry, test->runner_environment)
        VEC_PUSH(*environment, copy_text(*entry));
}

Protocol test_framework(const TestCase *test)
{
    if (test->command.count < 2 || test->command.items[0][0] != '/')
        return PROTOCOL_NONE;
    if (test->rules.protocol >= PROTOCOL_GTEST)
        return test->rules.protocol;
    return gtest_filter_of(test->command.items[1]) ? PROTOCOL_GTEST : PROTOCOL_NONE;
}

static const char *last_entry(const Texts *environment, const char *name)
{
    size_t length = strlen(name);
    for (size_t i = environment->count; i-- > 0;) {
        const char *entry = environment->items[i];
        if (strcspn(entry, "=") == length && strncmp(entry, name, length) == 0)
            return entry;
    }
    return NULL;
}

const char *test_variable(const TestCase *test, const char *name)
{
    const char *entry = last_entry(&test->runner_environment, name);
    entry = entry ? entry : last_entry(&test->environment, name);
    if (!entry)
        return getenv(name);
    const char *equals = strchr(entry, '=');
    return equals ? equals + 1 : NULL;
}
