#include "offline/suite/runners.h"

#include <string.h>

#include "offline/suite/ctest_custom.h"
#include "offline/suite/readers.h"

const TestRunner test_runners[] = {
    {.option = "ctest",
     .operand = "DIR",
     .description = "a CMake build folder",
     .read = read_ctest,
     .is_build_folder = is_ctest_build},
    {.option = "meson",
     .operand = "DIR",
     .description = "a Meson build folder",
     .read = read_meson,
     .is_build_folder = is_meson_build},
    {.option = "automake",
     .operand = "DIR",
     .description = "an Automake build folder",
     .read = read_automake,
     .is_build_folder = is_automake_build},
    {.option = "gtest",
     .operand = "BINARY",
     .description = "a GoogleTest program, case by case",
     .read = read_gtest,
     .has_cases = true},
    {.option = "catch2",
     .operand = "BINARY",
     .description = "a Catch2 program, case by case",
     .read = read_catch2,
     .has_cases = true},
    {.option = "doctest",
     .operand = "BINARY",
     .description = "a doctest program, case by case",
     .read = read_doctest,
     .has_cases = true},
    {.option = "boost-test",
     .operand = "BINARY",
     .description = "a Boost.Test program, case by case",
     .read = read_boost_test,
     .has_cases = true},
    {.option = "criterion",
     .operand = "BINARY",
     .description = "a Criterion program, case by case",
     .read = read_criterion,
     .has_cases = true},
    {.option = "check",
     .operand = "BINARY",
     .description = "a Check program, case by case",
     .read = read_check,
     .has_cases = true},
    {.option = "tests",
     .operand = "FILE",
     .description = "one shell command a line, optionally after a name and a tab",
     .read = read_tests_file},
    {0}};

const TestRunner *test_runner_named(const char *option)
{
    for (const TestRunner *runner = test_runners; runner->option; runner++)
        if (strcmp(runner->option, option) == 0)
            return runner;
    return NULL;
}

bool suite_read(Suite *suite, const SuiteSource *source, Error *error)
{
    *suite = (Suite){0};
    if (!source->runner->read(suite, source, error))
        return false;
    suite_make_names_unique(suite);
    return suite->count > 0 || FAIL(error, "%s lists no tests", source->path);
}

bool suite_finish(Suite *suite, Error *error)
{
    bool is_finished = ctest_run_steps(suite, "POST", &suite->closing_steps, error);
    texts_free(&suite->closing_steps);
    return is_finished;
}
