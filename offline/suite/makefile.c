#include "offline/suite/makefile.h"

#include <string.h>

#include "offline/base/programs.h"

#define GOAL "rtscov-describe"
#define VARIABLE_MARK GOAL " "
#define ENVIRONMENT_MARK "\n" GOAL ":environment\n"

/* Prints the variables and then the environment; make's -p adds the rules. */
static const char describe[] =
    "--eval=" GOAL ": ; @$(foreach name,SUBDIRS subdir srcdir SHELL EXEEXT TESTS XFAIL_TESTS "
    "TEST_EXTENSIONS TEST_SUITE_LOG DISABLE_HARD_ERRORS AM_TESTS_ENVIRONMENT TESTS_ENVIRONMENT "
    "AM_TESTS_FD_REDIRECT BUILT_SOURCES "
    "$(filter check_% %LOG_COMPILE %LOG_DRIVER %LOG_DRIVER_FLAGS,"
    "$(.VARIABLES)),$(info " VARIABLE_MARK "$(name)=$($(name))))"
    "echo " GOAL ":environment; env -0; printf '\\0'";

static void note_export(Makefile *makefile, const char *entry)
{
    static const char *const incidental[] = {
        "MAKEFLAGS",    "MAKELEVEL", "MAKEOVERRIDES", "MFLAGS", "MAKE_TERMOUT",
        "MAKE_TERMERR", "PWD",       "OLDPWD",        "SHLVL",  "_"};
    char *name = checked(strndup(entry, strcspn(entry, "=")));
    const char *ours = getenv(name), *theirs = entry + strlen(name);
    bool matters = *theirs && (!ours || strcmp(ours, theirs + 1) != 0);
    for (size_t i = 0; i < COUNT_OF(incidental); i++)
        matters &= strcmp(name, incidental[i]) != 0;
    if (matters)
        VEC_PUSH(makefile->exports, copy_text(entry));
    free(name);
}

static void note_variables(Makefile *makefile, char *text)
{
    for (char *line; (line = strsep(&text, "\n"));) {
        if (strncmp(line, VARIABLE_MARK, strlen(VARIABLE_MARK)) != 0)
            continue;
        char *value = line + strlen(VARIABLE_MARK), *name = strsep(&value, "=");
        if (value)
            map_put_text(&makefile->variables, name, (uintptr_t)(value + strspn(value, " \t")));
    }
}

static void note_rules(Makefile *makefile, char *text)
{
    const char *target = NULL; /* until its recipe, or the blank line that ends its entry */
    for (char *line; (line = strsep(&text, "\n"));) {
        if (target && line[0] == '\t' && line[strspn(line, " \t")]) {
            map_put_text(&makefile->recipes, target, (uintptr_t)(line + 1));
            target = NULL;
        }
        if (!line[0])
            target = NULL;
        char *colon = line + strcspn(line, " \t#=:");
        if (*colon != ':' || strchr(colon, '='))
            continue;
        *colon = '\0';
        target = line;
        map_put_text(&makefile->rules, line, (uintptr_t)(colon + 1));
    }
}

bool makefile_read(Makefile *makefile, const char *folder, Error *error)
{
    *makefile = (Makefile){0};
    const char *words[] = {"make", "-s", "-p", describe, GOAL, NULL};
    if (!program_capture(&(Invocation){.words = words, .folder = folder}, &makefile->answer, error))
        return false;
    /* A Makefile that was out of date is remade first, and that prints a database too. */
    char *start = (char *)makefile->answer.bytes, *end = start + makefile->answer.size,
         *at = strstr(start, ENVIRONMENT_MARK);
    if (!at)
        return FAIL(error, "make did not describe the tests in %s; GNU make is needed", folder);
    *at = '\0';
    note_variables(makefile, start);
    for (at += strlen(ENVIRONMENT_MARK); at < end && *at; at += strlen(at) + 1)
        note_export(makefile, at);
    if (at < end)
        note_rules(makefile, at + 1);
    return true;
}

void makefile_free(Makefile *makefile)
{
    free(makefile->answer.bytes);
    map_free(&makefile->variables);
    map_free(&makefile->rules);
    map_free(&makefile->recipes);
    texts_free(&makefile->exports);
}

const char *makefile_variable(const Makefile *makefile, const char *name)
{
    const char *value = (const char *)map_get_text(&makefile->variables, name);
    return value ? value : "";
}

const char *makefile_prerequisites(const Makefile *makefile, const char *target)
{
    return (const char *)map_get_text(&makefile->rules, target);
}

const char *makefile_recipe(const Makefile *makefile, const char *target)
{
    return (const char *)map_get_text(&makefile->recipes, target);
}

bool makefile_build(const char *folder, const Texts *targets, size_t jobs, Error *error)
{
    char *parallel = format_text("-j%zu", jobs);
    VEC(const char *) words = {0};
    VEC_PUSH(words, "make");
    VEC_PUSH(words, parallel);
    VEC_EACH (target, *targets)
        VEC_PUSH(words, *target);
    VEC_PUSH(words, NULL);
    FileContent answer = {0};
    bool is_built =
        targets->count == 0 ||
        program_capture(&(Invocation){.words = words.items, .folder = folder}, &answer, error);
    free(answer.bytes);
    free(words.items);
    free(parallel);
    return is_built;
}
