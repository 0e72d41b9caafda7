/* CTest suites, from `ctest --show-only=json-v1`. */
#include <string.h>
#include <unistd.h>

#include "offline/base/lines.h"
#include "offline/suite/cmake_regex.h"
#include "offline/suite/cmake_syntax.h"
#include "offline/suite/ctest_custom.h"
#include "offline/suite/ctest_dependencies.h"
#include "offline/suite/ctest_environment.h"
#include "offline/suite/ctest_properties.h"
#include "offline/suite/filter_syntax.h"
#include "offline/suite/readers.h"

#define MARKER "CTestTestfile.cmake"

typedef struct {
    Suite *suite;
    const char *build;
    const char *configuration; /* or NULL */
    CtestCustom custom;
    Texts environment; /* what its scripts set for all tests */
    int version;       /* CTest's VERSION_NUMBER; 0 until it is needed */
} Reader;

static Rules rules_of(const json_t *entry)
{
    const json_t *skip = ctest_property(entry, "SKIP_RETURN_CODE");
    return (Rules){.skip_status = skip ? (int)json_integer_value(skip) : NO_STATUS,
                   .error_status = NO_STATUS,
                   .crash_is_error = true,
                   .must_start = true,
                   .awaits_output = true,
                   .expects_failure = json_is_true(ctest_property(entry, "WILL_FAIL")),
                   .pass_patterns = ctest_property_list(entry, "PASS_REGULAR_EXPRESSION"),
                   .fail_patterns = ctest_property_list(entry, "FAIL_REGULAR_EXPRESSION"),
                   .skip_patterns = ctest_property_list(entry, "SKIP_REGULAR_EXPRESSION")};
}

static int ctest_version(Reader *reader)
{
    FileContent answer = {0};
    Invocation invocation = {.words = (const char *[]){"ctest", "--version", NULL}, .folder = "."};
    if (!reader->version && program_capture(&invocation, &answer, &(Error){0}))
        reader->version = version_in((char *)answer.bytes);
    free(answer.bytes);
    return reader->version;
}

static void check_patterns(Reader *reader, const TestCase *test, Texts *patterns)
{
    VEC_EACH (pattern, *patterns) {
        if (cmake_regex_is_valid(*pattern, CMAKE_OLD_MAX_GROUPS))
            continue;
        if (cmake_regex_is_valid(*pattern, CMAKE_MAX_GROUPS) &&
            ctest_version(reader) >= VERSION_NUMBER(3, 26, 0))
            continue;
        suite_warn(reader->suite,
                   format_text("CTest cannot compile the pattern \"%s\" of \"%s\", so it matches "
                               "nothing",
                               *pattern, test->name));
        /* One that only has too many groups for this version must not match here either. */
        if (cmake_regex_is_valid(*pattern, CMAKE_MAX_GROUPS))
            memcpy(*pattern, "(", sizeof "(");
    }
}

/* CTest sets and unsets these for every test. */
static void add_runner_environment(TestCase *test)
{
    static const char debug_mode[] = "CTEST_INTERACTIVE_DEBUG_MODE";
    if (test_variable(test, debug_mode) == getenv(debug_mode))
        VEC_PUSH(test->runner_environment, format_text("%s=1", debug_mode));
    VEC_PUSH(test->runner_environment, copy_text("CTEST_RESOURCE_GROUP_COUNT"));
}

/* CTest names no program that is not there yet. A test that this one depends on may build it, so
 * CTest itself has to look again, and run the test. */
static void leave_to_ctest(const Reader *reader, TestCase *test)
{
    char *name =
             ctest_pattern((NamePiece){test->runner_name, strlen(test->runner_name), true, true}),
         *build = path_resolve(reader->build);
    const char *words[] = {"ctest",
                           "--test-dir",
                           build,
                           "-R",
                           name,
                           "-FA",
                           ".*",
                           "--no-tests=error",
                           "--output-on-failure",
                           reader->configuration ? "-C" : NULL,
                           reader->configuration,
                           NULL};
    for (const char **word = words; *word; word++)
        VEC_PUSH(test->command, copy_text(*word));
    test->rules = (Rules){.skip_status = NO_STATUS, .error_status = NO_STATUS};
    VEC_PUSH(test->rules.skip_patterns, copy_text("\n100% tests passed.*\\(Skipped\\)\n$"));
    free(name);
    free(build);
}

static bool define_test(Reader *reader, TestCase *test, const json_t *entry, Error *error)
{
    test->is_setup = ctest_property(entry, "FIXTURES_SETUP") != NULL;
    test->is_serial = json_is_true(ctest_property(entry, "RUN_SERIAL"));
    test->locks = ctest_property_list(entry, "RESOURCE_LOCK");
    if (json_integer_value(ctest_property(entry, "PROCESSORS")) > 1)
        test->processors = json_integer_value(ctest_property(entry, "PROCESSORS"));
    if (ctest_property(entry, "TIMEOUT") &&
        json_number_value(ctest_property(entry, "TIMEOUT")) >= 0)
        test->timeout_seconds = json_number_value(ctest_property(entry, "TIMEOUT"));
    if (!json_object_get(entry, "command") && ctest_property(entry, "DEPENDS") &&
        !reader->custom.folder) {
        leave_to_ctest(reader, test);
        return true;
    }

    test->rules = rules_of(entry);
    check_patterns(reader, test, &test->rules.pass_patterns);
    check_patterns(reader, test, &test->rules.fail_patterns);
    check_patterns(reader, test, &test->rules.skip_patterns);
    test->required_files = ctest_property_list(entry, "REQUIRED_FILES");
    append_strings(&test->command, json_object_get(entry, "command"));
    if (test->command.count == 0) {
        static const char *const stand_in[] = {
            "/bin/sh", "-c", "echo 'CTest cannot find its program; is it built?'; exit 127"};
        for (size_t i = 0; i < COUNT_OF(stand_in); i++)
            VEC_PUSH(test->command, copy_text(stand_in[i]));
        test->rules.error_status = 127;
        test->rules.skip_status = NO_STATUS;
    }

    VEC_EACH (each, reader->environment)
        VEC_PUSH(test->environment, copy_text(*each));
    append_strings(&test->environment, ctest_property(entry, "ENVIRONMENT"));
    size_t set_count = test->environment.count;
    Texts modifications = ctest_property_list(entry, "ENVIRONMENT_MODIFICATION");
    bool is_defined = true;
    VEC_EACH (each, modifications)
        is_defined = is_defined && cmake_modify_environment(test, set_count, *each, error);
    texts_free(&modifications);
    add_runner_environment(test);
    return is_defined;
}

/* What include(CTest) gives the tests that name no limit of their own. */
static double default_timeout(const char *folder)
{
    char *path = path_join(folder, "CTestConfiguration.ini");
    if (access(path, F_OK) != 0) {
        free(path);
        path = path_join(folder, "DartConfiguration.tcl");
    }
    Texts lines;
    double seconds = 0;
    lines_read(path, &lines, &(Error){0});
    VEC_EACH (line, lines)
        if (strncmp(*line, "TimeOut:", strlen("TimeOut:")) == 0)
            seconds = strtod(*line + strlen("TimeOut:"), NULL);
    texts_free(&lines);
    free(path);
    return seconds;
}

/* Whether the nearest CMakeCache.txt at or above `folder` shows a build with one configuration. */
static bool has_one_configuration(const char *folder)
{
    char *above = path_resolve(folder);
    FileContent cache = {0};
    for (char *end = strchr(above, '\0'); end && !cache.bytes; end = strrchr(above, '/')) {
        *end = '\0';
        char *path = format_text("%s/CMakeCache.txt", above);
        file_read_regular(path, SIZE_MAX / 2, &cache, &(Error){0});
        free(path);
    }
    bool has_one = cache.bytes && !strstr((char *)cache.bytes, "\nCMAKE_CONFIGURATION_TYPES:");
    free(cache.bytes);
    free(above);
    return has_one;
}

/* CTest fails a test that has no command in the configuration, but leaves it out of its JSON. */
static bool check_configuration(const Reader *reader, Invocation invocation, size_t listed,
                                Error *error)
{
    static const char mark[] = "\nTotal Tests: ";
    if (has_one_configuration(reader->build))
        return true;
    const char *words[] = {"ctest", "-N", reader->configuration ? "-C" : NULL,
                           reader->configuration, NULL};
    invocation.words = words;
    FileContent answer;
    bool is_asked = program_capture(&invocation, &answer, error);
    const char *total = is_asked ? strstr((char *)answer.bytes, mark) : NULL;
    size_t count = total ? strtoul(total + strlen(mark), NULL, 10) : 0;
    free(answer.bytes);
    if (!is_asked || count <= listed)
        return is_asked;
    return FAIL(error,
                "%s has %zu test%s that CTest cannot run %s%s; set CMAKE_CONFIG_TYPE to a "
                "configuration that you have built, such as Debug",
                reader->build, count - listed, plural_ending(count - listed),
                reader->configuration ? "in the configuration " : "without a configuration",
                reader->configuration ? reader->configuration : "");
}

static void read_environment(Reader *reader)
{
    Error problem;
    if (!ctest_script_environment(reader->suite->steps_folder, reader->configuration,
                                  &reader->environment, &problem))
        suite_warn(reader->suite,
                   format_text("any variables that CTest's scripts set are not honoured: %s",
                               problem.message));
}

static bool add_tests(Reader *reader, const json_t *tests, Error *error)
{
    double timeout = default_timeout(reader->build);
    read_environment(reader);
    CtestEntries entries = {0};
    bool is_read = true;
    for (size_t i = 0; is_read && i < json_array_size(tests); i++) {
        const json_t *entry = json_array_get(tests, i);
        const char *name = json_string_value(json_object_get(entry, "name")),
                   *folder = json_string_value(ctest_property(entry, "WORKING_DIRECTORY"));
        if (!name || json_is_true(ctest_property(entry, "DISABLED")))
            continue;
        char *place = path_join(reader->build, folder ? folder : ".");
        TestCase *test = suite_add(reader->suite, name, name, place);
        free(place);
        test->timeout_seconds = timeout;
        is_read = define_test(reader, test, entry, error);
        VEC_PUSH(entries, entry);
    }
    bool is_acyclic = is_read && ctest_add_dependencies(reader->suite, &entries, error);
    ctest_warn_of_properties(reader->suite, tests);
    free(entries.items);
    return is_acyclic;
}

bool is_ctest_build(const char *folder)
{
    return folder_has(folder, MARKER);
}

bool read_ctest(Suite *suite, const SuiteSource *source, Error *error)
{
    const char *configuration = getenv("CMAKE_CONFIG_TYPE");
    Reader reader = {suite, source->path,
                     .configuration = configuration && configuration[0] ? configuration : NULL};
    bool is_read = check_build_folder(source->path, MARKER,
                                      "CMake has configured, with enable_testing()", error) &&
                   ctest_custom_begin(&reader.custom, suite, source->path, error);
    const char *words[] = {"ctest", "--show-only=json-v1", reader.configuration ? "-C" : NULL,
                           reader.configuration, NULL};
    Invocation invocation = {.words = words,
                             .folder = reader.custom.folder ? reader.custom.folder : source->path};
    json_t *listing = is_read ? capture_json(&invocation, error) : NULL;
    const json_t *tests = json_object_get(listing, "tests");
    is_read = listing && check_configuration(&reader, invocation, json_array_size(tests), error) &&
              add_tests(&reader, tests, error);
    ctest_custom_free(&reader.custom);
    texts_free(&reader.environment);
    json_decref(listing);
    return is_read;
}
