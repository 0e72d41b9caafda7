/* Check programs. A test is a TCase, since that is the least that Check can be asked to run. */
#include <string.h>

#include "offline/base/map.h"
#include "offline/suite/case_programs.h"
#include "offline/suite/check_listing.h"
#include "offline/suite/filter_syntax.h"

/* The log has the totals, even where the program has Check print nothing. */
#define VARIABLES "CK_LOG_FILE_NAME=-"
#define SUITE_LINE "Running suite "

/* Either name may be NULL, for any. Namesakes run together, so they are one test. */
static void add_case(const CaseProgram *program, Map *known, const char *group, const char *name)
{
    char *selection = check_selection(group, name);
    if (map_get_text(known, selection)) {
        free(selection);
        return;
    }
    map_put_text(known, selection, true);
    char *whole =
        format_text("%s%s%s", group ? group : "", group && name ? "/" : "", name ? name : "");
    TestCase *test = case_program_add(program, whole, NULL);
    free(whole);
    free(test->runner_name);
    test->runner_name = selection;
    VEC_PUSH(test->environment,
             group ? format_text("CK_RUN_SUITE=%s", group) : copy_text("CK_RUN_SUITE"));
    VEC_PUSH(test->environment,
             name ? format_text("CK_RUN_CASE=%s", name) : copy_text("CK_RUN_CASE"));
}

static void ask_by_variable(const CaseProgram *program, const char *variable, char kind)
{
    VEC_PUSH(*program->environment,
             format_text("%s=" CHECK_LISTING_MARK "%c%s", variable, kind, program->list_file));
}

/* Many programs fail if nothing has run, so the status says nothing. */
static bool ask(const CaseProgram *program, FileContent *answer, Error *error)
{
    return case_program_ask(program, (const char *[]){program->path, NULL}, true, answer, error);
}

/* See record/preload/list_check.c. */
static bool list_cases(const CaseProgram *program, const char *lister, Map *known, Error *error)
{
    const char *preloaded = getenv("LD_PRELOAD"), *options = getenv("ASAN_OPTIONS");
    size_t plain_count = program->environment->count;
    VEC_PUSH(*program->environment,
             format_text("LD_PRELOAD=%s %s", lister, preloaded ? preloaded : ""));
    VEC_PUSH(*program->environment,
             format_text("ASAN_OPTIONS=%s:verify_asan_link_order=0", options ? options : ""));
    ask_by_variable(program, "CK_RUN_SUITE", CHECK_LISTED_SUITE);
    ask_by_variable(program, "CK_RUN_CASE", CHECK_LISTED_CASE);
    FileContent answer, list = {0};
    bool is_listed = ask(program, &answer, error) && file_read(program->list_file, &list, error);
    const char *text = (char *)list.bytes, *group = NULL;
    for (size_t at = 0; at < list.size; at += strlen(text + at) + 1) {
        if (text[at] == CHECK_LISTED_SUITE)
            group = text + at + 1;
        else
            add_case(program, known, group, text + at + 1);
    }
    while (program->environment->count > plain_count)
        free(program->environment->items[--program->environment->count]);
    free(answer.bytes);
    free(list.bytes);
    return is_listed;
}

/* With a tag that no case has, Check names each suite and runs nothing. */
static bool list_suites(const CaseProgram *program, Map *known, Error *error)
{
    VEC_PUSH(*program->environment, copy_text("CK_RUN_SUITE"));
    VEC_PUSH(*program->environment, copy_text("CK_RUN_CASE"));
    VEC_PUSH(*program->environment, copy_text("CK_INCLUDE_TAGS=" NOTHING_SELECTED));
    FileContent answer;
    bool is_listed = ask(program, &answer, error);
    for (char *rest = is_listed ? (char *)answer.bytes : NULL, *line;
         (line = strsep(&rest, "\n"));) {
        const char *start = strstr(line, SUITE_LINE);
        if (start)
            add_case(program, known, start + strlen(SUITE_LINE), NULL);
    }
    if (program->suite->count > 0)
        suite_warn(program->suite,
                   format_text("%s cannot be made to list its cases, as happens if it is static or "
                               "has clang's sanitizers; each of its suites is one test",
                               program->path));
    free(answer.bytes);
    return is_listed;
}

static bool list_check(const CaseProgram *program, Error *error)
{
    char *lister = program_find_own(CHECK_LISTER_FILE);
    Map known = {0};
    bool is_listed = (lister ? list_cases(program, lister, &known, error)
                             : program_explain_missing(CHECK_LISTER_FILE, error)) &&
                     (program->suite->count > 0 || list_suites(program, &known, error));
    map_free(&known);
    free(lister);
    return is_listed;
}

bool read_check(Suite *suite, const SuiteSource *source, Error *error)
{
    static const Framework framework = {"Check", PROTOCOL_CHECK, VARIABLES, list_check};
    return case_program_read(&framework, suite, source->path, error);
}
