/* CTest suites, from `ctest --show-only=json-v1`. */
#include <string.h>

#include "offline/base/lines.h"
#include "offline/base/map.h"
#include "offline/suite/cmake_syntax.h"
#include "offline/suite/readers.h"

/* The entry that each of the suite's tests came from. */
typedef VEC(const json_t *) Entries;

static const json_t *property(const json_t *entry, const char *name)
{
    const json_t *properties = json_object_get(entry, "properties");
    for (size_t i = 0; i < json_array_size(properties); i++) {
        const json_t *each = json_array_get(properties, i);
        const char *key = json_string_value(json_object_get(each, "name"));
        if (key && strcmp(key, name) == 0)
            return json_object_get(each, "value");
    }
    return NULL;
}

static Texts property_list(const json_t *entry, const char *name)
{
    Texts list = {0};
    append_strings(&list, property(entry, name));
    return list;
}

static Texts property_patterns(const json_t *entry, const char *name)
{
    Texts patterns = property_list(entry, name);
    VEC_EACH (pattern, patterns) {
        char *posix = cmake_pattern(*pattern);
        free(*pattern);
        *pattern = posix;
    }
    return patterns;
}

static Rules rules_of(const json_t *entry)
{
    const json_t *skip = property(entry, "SKIP_RETURN_CODE");
    return (Rules){.skip_status = skip ? (int)json_integer_value(skip) : NO_STATUS,
                   .error_status = NO_STATUS,
                   .crash_is_error = true,
                   .expects_failure = json_is_true(property(entry, "WILL_FAIL")),
                   .pass_patterns = property_patterns(entry, "PASS_REGULAR_EXPRESSION"),
                   .fail_patterns = property_patterns(entry, "FAIL_REGULAR_EXPRESSION"),
                   .skip_patterns = property_patterns(entry, "SKIP_REGULAR_EXPRESSION")};
}

static bool define_test(TestCase *test, const json_t *entry, Error *error)
{
    test->rules = rules_of(entry);
    test->required_files = property_list(entry, "REQUIRED_FILES");
    append_strings(&test->command, json_object_get(entry, "command"));
    if (test->command.count == 0) {
        static const char *const stand_in[] = {
            "/bin/sh", "-c", "echo 'CTest cannot find its program; is it built?'; exit 127"};
        for (size_t i = 0; i < COUNT_OF(stand_in); i++)
            VEC_PUSH(test->command, copy_text(stand_in[i]));
        test->rules.error_status = 127;
    }
    if (property(entry, "TIMEOUT"))
        test->timeout_seconds = json_number_value(property(entry, "TIMEOUT"));
    test->is_serial = json_is_true(property(entry, "RUN_SERIAL"));
    test->locks = property_list(entry, "RESOURCE_LOCK");
    if (json_integer_value(property(entry, "PROCESSORS")) > 1)
        test->processors = json_integer_value(property(entry, "PROCESSORS"));

    test->environment = property_list(entry, "ENVIRONMENT");
    size_t set_count = test->environment.count;
    Texts modifications = property_list(entry, "ENVIRONMENT_MODIFICATION");
    bool is_defined = true;
    VEC_EACH (each, modifications)
        is_defined = is_defined && cmake_modify_environment(test, set_count, *each, error);
    texts_free(&modifications);
    return is_defined;
}

static bool share_fixture(const json_t *a, const char *in_a, const json_t *b, const char *in_b)
{
    const json_t *left = property(a, in_a), *right = property(b, in_b);
    for (size_t i = 0; i < json_array_size(left); i++)
        for (size_t k = 0; k < json_array_size(right); k++)
            if (json_equal(json_array_get(left, i), json_array_get(right, k)))
                return true;
    return false;
}

/* CTest lists in DEPENDS both what the user wrote and what the fixtures imply. */
static void tie(Suite *suite, const Entries *entries, size_t later, size_t earlier)
{
    const json_t *second = entries->items[later], *first = entries->items[earlier];
    TieKind kind = TIE_NEEDS;
    if (share_fixture(second, "FIXTURES_REQUIRED", first, "FIXTURES_SETUP"))
        kind = TIE_FIXTURE;
    if (share_fixture(second, "FIXTURES_CLEANUP", first, "FIXTURES_REQUIRED"))
        kind = kind == TIE_FIXTURE ? kind : TIE_AFTER;
    if (kind == TIE_AFTER || share_fixture(second, "FIXTURES_CLEANUP", first, "FIXTURES_SETUP"))
        VEC_PUSH(suite->items[earlier].ties, (Tie){TIE_CLEANUP, later});
    VEC_PUSH(suite->items[later].ties, (Tie){kind, earlier});
}

static void add_ties(Suite *suite, const Entries *entries)
{
    Map last_named = {0};
    size_t *namesake = allocate(entries->count, sizeof *namesake);
    for (size_t i = 0; i < entries->count; i++) {
        namesake[i] = map_get_text(&last_named, suite->items[i].runner_name);
        map_put_text(&last_named, suite->items[i].runner_name, i + 1);
    }
    for (size_t i = 0; i < entries->count; i++) {
        Texts names = property_list(entries->items[i], "DEPENDS");
        VEC_EACH (name, names)
            for (size_t k = map_get_text(&last_named, *name); k; k = namesake[k - 1])
                if (k - 1 != i)
                    tie(suite, entries, i, k - 1);
        texts_free(&names);
    }
    free(namesake);
    map_free(&last_named);
}

/* What include(CTest) gives the tests that name no limit of their own. */
static double default_timeout(const char *folder)
{
    char *path = path_join(folder, "DartConfiguration.tcl");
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

bool read_ctest(Suite *suite, const SuiteSource *source, Error *error)
{
    if (!check_build_folder(source->path, "CTestTestfile.cmake",
                            "CMake has configured, with enable_testing()", error))
        return false;
    const char *configuration = getenv("CMAKE_CONFIG_TYPE");
    const char *words[] = {"ctest", "--show-only=json-v1", configuration ? "-C" : NULL,
                           configuration, NULL};
    json_t *listing = ask_for_json(&(Question){.words = words, .folder = source->path}, error);
    const json_t *tests = json_object_get(listing, "tests");
    double timeout = default_timeout(source->path);
    Entries entries = {0};
    bool is_read = listing != NULL;
    for (size_t i = 0; is_read && i < json_array_size(tests); i++) {
        const json_t *entry = json_array_get(tests, i);
        const char *name = json_string_value(json_object_get(entry, "name")),
                   *folder = json_string_value(property(entry, "WORKING_DIRECTORY"));
        if (!name || json_is_true(property(entry, "DISABLED")))
            continue;
        char *place = path_join(source->path, folder ? folder : ".");
        TestCase *test = suite_add(suite, name, name, place);
        free(place);
        test->timeout_seconds = timeout;
        is_read = define_test(test, entry, error);
        VEC_PUSH(entries, entry);
    }
    add_ties(suite, &entries);
    free(entries.items);
    json_decref(listing);
    return is_read;
}
