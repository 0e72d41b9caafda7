/* Catch2 programs, case by case. */
#include <string.h>

#include "offline/suite/case_programs.h"
#include "offline/suite/filter_syntax.h"

static char *catch2_filter(const char *name)
{
    return catch2_pattern((NamePiece){name, strlen(name), true, true});
}

static void add_catch2_case(const CaseProgram *program, char *name)
{
    size_t length = strlen(name);
    if (name[0] == '"' && name[1] == '#')
        name++ [length - 1] = '\0';
    case_program_add(program, name, catch2_filter(name));
}

/* Catch2 2 lists only to standard output. At this verbosity a case's line ends in a tab, @ and its
 * place, which tells it from the program's own lines. It exits with the number of names. */
static bool ask_old_catch2(const CaseProgram *program, const char *filter, Texts *names,
                           Error *error)
{
    const char *words[] = {program->path, "--list-test-names-only", "--verbosity", "high", filter,
                           NULL};
    FileContent answer;
    bool is_asked = case_program_ask(program, words, true, &answer, error);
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
static char *first_old_catch2_name(const CaseProgram *program, char *line, Error *error)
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
    error_set(error, "%s lists \"%s\", but finds no case of that name", program->path, line);
    return NULL;
}

static bool list_old_catch2(const CaseProgram *program, Error *error)
{
    Texts names = {0};
    bool is_listed = ask_old_catch2(program, NULL, &names, error);
    for (size_t i = 0; is_listed && i < names.count; i++) {
        char *name =
            i == 0 ? first_old_catch2_name(program, names.items[i], error) : names.items[i];
        if ((is_listed = name != NULL))
            add_catch2_case(program, name);
    }
    texts_free(&names);
    return is_listed;
}

static bool list_catch2_3(const CaseProgram *program, Error *error)
{
    const char *words[] = {program->path, "--list-tests", "--verbosity",      "quiet", "--order",
                           "decl",        "--out",        program->list_file, NULL};
    FileContent list;
    bool is_listed = case_program_list(program, words, &list, error);
    Texts names = texts_split(is_listed ? (char *)list.bytes : "", "\n");
    VEC_EACH (name, names)
        add_catch2_case(program, *name);
    program->suite->rejects_empty_filter = true;
    texts_free(&names);
    free(list.bytes);
    return is_listed;
}

static bool list_catch2(const CaseProgram *program, Error *error)
{
    FileContent usage;
    bool is_listed =
        case_program_ask(program, (const char *[]){program->path, "--help", NULL}, true, &usage,
                         error) &&
        (strstr((char *)usage.bytes, "--list-tests") ||
         FAIL(error, "%s is not a Catch2 program: its --help has no --list-tests", program->path));
    bool is_old = is_listed && strstr((char *)usage.bytes, "--list-test-names-only");
    free(usage.bytes);
    return is_listed && (is_old ? list_old_catch2(program, error) : list_catch2_3(program, error));
}

bool read_catch2(Suite *suite, const SuiteSource *source, Error *error)
{
    static const Framework framework = {"Catch2", PROTOCOL_CATCH2, BAZEL_VARIABLES, list_catch2};
    return case_program_read(&framework, suite, source->path, error);
}
