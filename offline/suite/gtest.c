/* GoogleTest programs, case by case. */
#include <string.h>

#include "offline/suite/case_programs.h"
#include "offline/suite/filter_syntax.h"

#define DISABLED "DISABLED_"

/* A shard or a filter from outside would hide cases, or leave the one asked for unrun. */
#define GTEST_VARIABLES                                                                            \
    "GTEST_FILTER GTEST_TOTAL_SHARDS GTEST_SHARD_INDEX GTEST_FLAGFILE GTEST_COLOR"

static bool is_disabled(const char *name)
{
    const char *runs_all = getenv("GTEST_ALSO_RUN_DISABLED_TESTS");
    return (!runs_all || strcmp(runs_all, "0") == 0) &&
           (strncmp(name, DISABLED, strlen(DISABLED)) == 0 || strstr(name, "/" DISABLED));
}

/* Without the addresses of its strings. NULL if it may show others, which differ from run to run.
 */
static char *steady_parameter(const char *printed)
{
    static const char pointing[] = " pointing to ";
    if (!printed || strstr(printed, "-byte object"))
        return NULL;
    char *steady = copy_text(printed);
    for (char *address; (address = strstr(steady, "0x"));) {
        char *end = address + strspn(address, "x0123456789abcdef");
        if (strncmp(end, pointing, strlen(pointing)) != 0) {
            free(steady);
            return NULL;
        }
        memmove(address, end, strlen(end) + 1);
    }
    return steady;
}

static void add_gtest_case(const CaseProgram *program, const char *group, const char *name,
                           const char *parameter)
{
    if (is_disabled(group) || is_disabled(name))
        return;
    char *whole = format_text("%s.%s", group, name),
         *pattern = gtest_pattern((NamePiece){whole, strlen(whole), true, true});
    TestCase *test = case_program_add(program, whole, format_text("--gtest_filter=%s", pattern));
    test->environment = texts_split(GTEST_VARIABLES, " ");
    test->parameter = steady_parameter(parameter);
    free(pattern);
    free(whole);
}

static void add_gtest_json(const CaseProgram *program, const json_t *groups)
{
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const json_t *group = json_array_get(groups, i),
                     *cases = json_object_get(group, "testsuite");
        const char *group_name = json_string_value(json_object_get(group, "name"));
        for (size_t k = 0; group_name && k < json_array_size(cases); k++) {
            const char *name = json_string_value(json_object_get(json_array_get(cases, k), "name"));
            if (name)
                add_gtest_case(
                    program, group_name, name,
                    json_string_value(json_object_get(json_array_get(cases, k), "value_param")));
        }
    }
}

/* For a program that writes no JSON, or whose names or parameters are not UTF-8. */
static void add_gtest_lines(const CaseProgram *program, char *text)
{
    const char *group = NULL;
    for (char *line; (line = strsep(&text, "\n"));) {
        char *parameter = strstr(line, "  # ");
        if (parameter)
            *parameter = '\0';
        if (group && strncmp(line, "  ", 2) == 0 && line[2]) {
            add_gtest_case(program, group, line + 2, NULL);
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

static bool list_gtest(const CaseProgram *program, Error *error)
{
    Texts own = texts_split(GTEST_VARIABLES, " ");
    VEC_EACH (name, own)
        VEC_PUSH(*program->environment, *name);
    free(own.items);
    char *output = format_text("--gtest_output=json:%s", program->list_file);
    FileContent answer;
    bool is_listed = case_program_ask(
        program, (const char *[]){program->path, "--gtest_list_tests", output, NULL}, false,
        &answer, error);
    json_t *json = is_listed ? load_gtest_json(program->list_file) : NULL;
    if (json)
        add_gtest_json(program, json_object_get(json, "testsuites"));
    else if (is_listed)
        add_gtest_lines(program, (char *)answer.bytes);
    json_decref(json);
    free(answer.bytes);
    free(output);
    return is_listed;
}

bool read_gtest(Suite *suite, const SuiteSource *source, Error *error)
{
    static const Framework framework = {"GoogleTest", PROTOCOL_GTEST, BAZEL_VARIABLES, list_gtest};
    return case_program_read(&framework, suite, source->path, error);
}
