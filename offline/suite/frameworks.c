/* GoogleTest and Catch2 programs, case by case. The cases run in the current folder. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "offline/binary/binary.h"
#include "offline/suite/filter_syntax.h"
#include "offline/suite/readers.h"

#define DISABLED "DISABLED_"

/* A shard or a filter from outside would hide cases, or leave the one asked for unrun. */
#define GTEST_VARIABLES                                                                            \
    "GTEST_FILTER GTEST_TOTAL_SHARDS GTEST_SHARD_INDEX GTEST_FLAGFILE GTEST_COLOR"

/* More of the kind, for both frameworks. */
#define RUNNER_VARIABLES "GTEST_REPEAT TESTBRIDGE_TEST_ONLY TEST_TOTAL_SHARDS TEST_SHARD_INDEX"

/* The program's real path, so that the command is the same however the user spelled it. */
static char *find_test_program(const char *path, Error *error)
{
    char *real = path_resolve(path), *found = program_find(real);
    free(real);
    if (!found)
        error_set(error, "cannot run %s: there is no such program, or it is not executable", path);
    return found;
}

/* What a shell says of a foreign or half-written program names neither cause nor cure. */
static void explain_failure(const char *program, Error *error)
{
    if (program)
        binary_is_defective(program, error);
}

static bool ask(const char *const *words, bool ignores_status, FileContent *answer, Error *error)
{
    Texts environment = texts_split(GTEST_VARIABLES " " RUNNER_VARIABLES, " ");
    bool is_asked = program_capture(
        &(Invocation){words, ".", &environment, LISTING_SECONDS, ignores_status}, answer, error);
    texts_free(&environment);
    return is_asked;
}

/* A program's own output can run into a list on standard output, so lists go into a file. Returns
 * the path of an empty one, for the caller to remove and free; or NULL. */
static char *make_list_file(Error *error)
{
    char *path = temporary_path_template();
    int file = mkstemp(path);
    if (file >= 0) {
        close(file);
        return path;
    }
    error_set(error, "cannot create %s: %s", path, strerror(errno));
    free(path);
    return NULL;
}

static TestCase *add_case(Suite *suite, const char *name, const char *program, char *argument)
{
    TestCase *test = suite_add(suite, name, name, ".");
    VEC_PUSH(test->command, copy_text(program));
    VEC_PUSH(test->command, argument);
    test->rules.skip_status = NO_STATUS;
    test->runner_environment = texts_split(RUNNER_VARIABLES, " ");
    return test;
}

static bool is_disabled(const char *name)
{
    const char *runs_all = getenv("GTEST_ALSO_RUN_DISABLED_TESTS");
    return (!runs_all || strcmp(runs_all, "0") == 0) &&
           (strncmp(name, DISABLED, strlen(DISABLED)) == 0 || strstr(name, "/" DISABLED));
}

static void add_gtest_case(Suite *suite, const char *program, const char *group, const char *name)
{
    if (is_disabled(group) || is_disabled(name))
        return;
    char *whole = format_text("%s.%s", group, name),
         *pattern = gtest_pattern((NamePiece){whole, strlen(whole), true, true});
    TestCase *test = add_case(suite, whole, program, format_text("--gtest_filter=%s", pattern));
    test->environment = texts_split(GTEST_VARIABLES, " ");
    test->rules.protocol = PROTOCOL_GTEST;
    free(pattern);
    free(whole);
}

static void add_gtest_json(Suite *suite, const char *program, const json_t *groups)
{
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const json_t *group = json_array_get(groups, i),
                     *cases = json_object_get(group, "testsuite");
        const char *group_name = json_string_value(json_object_get(group, "name"));
        for (size_t k = 0; group_name && k < json_array_size(cases); k++) {
            const char *name = json_string_value(json_object_get(json_array_get(cases, k), "name"));
            if (name)
                add_gtest_case(suite, program, group_name, name);
        }
    }
}

/* For a program that writes no JSON, or whose names or parameters are not UTF-8. */
static void add_gtest_lines(Suite *suite, const char *program, char *text)
{
    const char *group = NULL;
    for (char *line; (line = strsep(&text, "\n"));) {
        char *parameter = strstr(line, "  # ");
        if (parameter)
            *parameter = '\0';
        if (group && strncmp(line, "  ", 2) == 0 && line[2]) {
            add_gtest_case(suite, program, group, line + 2);
        } else if (line[0] && line[0] != ' ') {
            char *last = line + strlen(line) - 1;
            group = *last == '.' ? line : NULL;
            *last = '\0';
        }
    }
}

/* GoogleTest escapes each byte of a character by itself, so that é would read as Ã©. */
static json_t *load_gtest_json(const char *path)
{
    FileContent content;
    if (!file_read(path, &content, &(Error){0}))
        return NULL;
    char *text = (char *)content.bytes, *out = text;
    for (const char *at = text; *at;) {
        if (strncmp(at, "\\u00", strlen("\\u00")) == 0 && at[4] >= '8' && at[5]) {
            *out++ = (char)strtol((char[]){at[4], at[5], '\0'}, NULL, 16);
            at += strlen("\\u00C3");
            continue;
        }
        if (*at == '\\' && at[1])
            *out++ = *at++;
        *out++ = *at++;
    }
    json_t *json = json_loadb(text, out - text, JSON_ALLOW_NUL, NULL);
    free(text);
    return json;
}

static bool list_gtest(Suite *suite, const char *program, const char *list_file, Error *error)
{
    char *output = format_text("--gtest_output=json:%s", list_file);
    FileContent answer;
    bool is_listed =
        ask((const char *[]){program, "--gtest_list_tests", output, NULL}, false, &answer, error);
    json_t *json = is_listed ? load_gtest_json(list_file) : NULL;
    if (json)
        add_gtest_json(suite, program, json_object_get(json, "testsuites"));
    else if (is_listed)
        add_gtest_lines(suite, program, (char *)answer.bytes);
    json_decref(json);
    free(answer.bytes);
    free(output);
    return is_listed;
}

static char *catch2_filter(const char *name)
{
    return catch2_pattern((NamePiece){name, strlen(name), true, true});
}

static void add_catch2_case(Suite *suite, const char *program, char *name)
{
    size_t length = strlen(name);
    if (name[0] == '"' && name[1] == '#')
        name++ [length - 1] = '\0';
    add_case(suite, name, program, catch2_filter(name))->rules.protocol = PROTOCOL_CATCH2;
}

/* Catch2 2 lists only to standard output. At this verbosity a case's line ends in a tab, @ and its
 * place, which tells it from the program's own lines. It exits with the number of names. */
static bool ask_old_catch2(const char *program, const char *filter, Texts *names, Error *error)
{
    const char *words[] = {program, "--list-test-names-only", "--verbosity", "high", filter, NULL};
    FileContent answer;
    bool is_asked = ask(words, true, &answer, error);
    for (char *rest = is_asked ? (char *)answer.bytes : NULL, *line;
         (line = strsep(&rest, "\n"));) {
        const char *place = strrchr(line, '\t');
        if (place && place[1] == '@')
            VEC_PUSH(*names, checked(strndup(line, place - line)));
    }
    free(answer.bytes);
    return is_asked;
}

/* What the program printed before the list may lack a newline. Then the first name is the longest
 * end of its line that names a case. */
static char *first_old_catch2_name(const char *program, char *line, Error *error)
{
    for (char *start = line; *start; start++) {
        /* Catch2 would overlook these, and find the case. */
        start += strspn(start, " \t");
        if (!*start)
            break;
        char *filter = strncmp(start, "\"#", 2) == 0 ? copy_text(start) : catch2_filter(start);
        Texts names = {0};
        bool is_asked = ask_old_catch2(program, filter, &names, error), is_known = names.count > 0;
        texts_free(&names);
        free(filter);
        if (!is_asked || is_known)
            return is_asked ? start : NULL;
    }
    error_set(error, "%s lists \"%s\", but finds no case of that name", program, line);
    return NULL;
}

static bool list_old_catch2(Suite *suite, const char *program, Error *error)
{
    Texts names = {0};
    bool is_listed = ask_old_catch2(program, NULL, &names, error);
    for (size_t i = 0; is_listed && i < names.count; i++) {
        char *name =
            i == 0 ? first_old_catch2_name(program, names.items[i], error) : names.items[i];
        if ((is_listed = name != NULL))
            add_catch2_case(suite, program, name);
    }
    texts_free(&names);
    return is_listed;
}

static bool list_catch2_3(Suite *suite, const char *program, const char *list_file, Error *error)
{
    const char *words[] = {program, "--list-tests", "--verbosity", "quiet", "--order",
                           "decl",  "--out",        list_file,     NULL};
    FileContent answer, list = {0};
    bool is_listed = ask(words, false, &answer, error) && file_read(list_file, &list, error);
    Texts names = texts_split(is_listed ? (char *)list.bytes : "", "\n");
    VEC_EACH (name, names)
        add_catch2_case(suite, program, *name);
    suite->rejects_empty_filter = true;
    texts_free(&names);
    free(answer.bytes);
    free(list.bytes);
    return is_listed;
}

static bool list_catch2(Suite *suite, const char *program, const char *list_file, Error *error)
{
    FileContent usage;
    bool is_listed =
        ask((const char *[]){program, "--help", NULL}, true, &usage, error) &&
        (strstr((char *)usage.bytes, "--list-tests") ||
         FAIL(error, "%s is not a Catch2 program: its --help has no --list-tests", program));
    bool is_old = is_listed && strstr((char *)usage.bytes, "--list-test-names-only");
    free(usage.bytes);
    return is_listed && (is_old ? list_old_catch2(suite, program, error)
                                : list_catch2_3(suite, program, list_file, error));
}

typedef bool CaseLister(Suite *suite, const char *program, const char *list_file, Error *error);

static bool read_cases(Suite *suite, const char *path, CaseLister *list, Error *error)
{
    char *program = find_test_program(path, error),
         *list_file = program ? make_list_file(error) : NULL;
    bool is_read = list_file && list(suite, program, list_file, error);
    if (!is_read)
        explain_failure(program, error);
    if (list_file)
        unlink(list_file);
    free(list_file);
    free(program);
    return is_read;
}

bool read_gtest(Suite *suite, const SuiteSource *source, Error *error)
{
    return read_cases(suite, source->path, list_gtest, error) &&
           (suite->count > 0 ||
            FAIL(error, "%s lists no tests; is it a GoogleTest program?", source->path));
}

bool read_catch2(Suite *suite, const SuiteSource *source, Error *error)
{
    return read_cases(suite, source->path, list_catch2, error);
}
