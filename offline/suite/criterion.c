/* Criterion programs, case by case. The list, in ASCII:
 *
 *     math: 2 tests
 *     |-- adds
 *     `-- divides (skipped)
 */
#include <string.h>

#include "offline/suite/case_programs.h"
#include "offline/suite/filter_syntax.h"

#define VARIABLES                                                                                  \
    "CRITERION_TEST_PATTERN CRITERION_ALWAYS_SUCCEED CRITERION_ENABLE_TAP CRITERION_OUTPUTS"

static void add_case(const CaseProgram *program, const char *group, const char *name)
{
    char *whole = format_text("%s/%s", group, name),
         *pattern = criterion_pattern((NamePiece){whole, strlen(whole), true, true});
    TestCase *test =
        case_program_add(program, whole, format_text(CRITERION_CASE_OPTION "%s", pattern));
    /* Only this tells a case that skipped itself from one that was not found. */
    VEC_PUSH(test->command, copy_text("--verbose"));
    VEC_PUSH(test->command, copy_text("--jobs=1"));
    free(pattern);
    free(whole);
}

/* What follows a branch of the tree; NULL for any other line. */
static const char *after_branch(const char *line)
{
    static const char *const branches[] = {"|-- ", "`-- ", "├── ", "└── "};
    for (size_t i = 0; i < COUNT_OF(branches); i++)
        if (strncmp(line, branches[i], strlen(branches[i])) == 0)
            return line + strlen(branches[i]);
    return NULL;
}

static bool list_criterion(const CaseProgram *program, Error *error)
{
    FileContent answer;
    bool is_listed = case_program_ask(program, (const char *[]){program->path, "--list", NULL},
                                      false, &answer, error);
    const char *group = NULL;
    for (char *rest = is_listed ? (char *)answer.bytes : NULL, *line;
         (line = strsep(&rest, "\n"));) {
        const char *name = after_branch(line);
        char *colon = strrchr(line, ':');
        if (name && group && !strstr(name, " (skipped)")) {
            add_case(program, group, name);
        } else if (!name) {
            group = colon && strstr(colon, " test") ? line : NULL;
            if (group)
                *colon = '\0';
        }
    }
    free(answer.bytes);
    return is_listed;
}

bool read_criterion(Suite *suite, const SuiteSource *source, Error *error)
{
    static const Framework framework = {"Criterion", PROTOCOL_CRITERION, VARIABLES, list_criterion};
    return case_program_read(&framework, suite, source->path, error);
}
