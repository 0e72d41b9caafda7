#include "offline/suite/case_programs.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "offline/binary/binary.h"

static char *find_test_program(const char *path, Error *error)
{
    char *real = path_resolve(path), *found = program_find(real);
    free(real);
    if (!found)
        error_set(error, "cannot run %s: there is no such program, or it is not executable", path);
    return found;
}

/* The path of an empty file, for the caller to remove and free; or NULL. */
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

bool case_program_read(const Framework *framework, Suite *suite, const char *path, Error *error)
{
    char *real = find_test_program(path, error), *list_file = real ? make_list_file(error) : NULL;
    Texts environment = texts_split(framework->variables, " ");
    bool is_read =
        list_file &&
        framework->list(&(CaseProgram){framework, suite, real, list_file, &environment}, error);
    /* What a shell says of a foreign or half-written program names neither cause nor cure. */
    if (!is_read && real)
        binary_is_defective(real, error);
    if (list_file)
        unlink(list_file);
    texts_free(&environment);
    free(list_file);
    free(real);
    return is_read && (suite->count > 0 || FAIL(error, "%s lists no tests; is it a %s program?",
                                                path, framework->name));
}

bool case_program_ask(const CaseProgram *program, const char *const *words, bool ignores_status,
                      FileContent *answer, Error *error)
{
    return program_capture(
        &(Invocation){words, ".", program->environment, LISTING_SECONDS, ignores_status}, answer,
        error);
}

bool case_program_list(const CaseProgram *program, const char *const *words, FileContent *list,
                       Error *error)
{
    FileContent answer;
    *list = (FileContent){0};
    bool is_asked = case_program_ask(program, words, false, &answer, error);
    free(answer.bytes);
    return is_asked && file_read(program->list_file, list, error);
}

TestCase *case_program_add(const CaseProgram *program, const char *name, char *argument)
{
    TestCase *test = suite_add(program->suite, name, name, ".");
    VEC_PUSH(test->command, copy_text(program->path));
    if (argument)
        VEC_PUSH(test->command, argument);
    test->rules.skip_status = NO_STATUS;
    test->rules.protocol = program->framework->protocol;
    test->runner_environment = texts_split(program->framework->variables, " ");
    return test;
}
