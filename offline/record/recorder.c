#include "offline/record/recorder.h"

#include <string.h>

#include "config.h"
#include "offline/base/hash.h"
#include "offline/base/programs.h"
#include "offline/suite/definition.h"

#define TOOL_FILE "rtscov-" VALGRIND_PLATFORM
#define NAME_OPTION "--test-name="
#define DEFINITION_OPTION "--definition="

enum {
    VERSION_SECONDS = 10
};

static char *find_launcher(const char *tool_folder)
{
    const char *separately = getenv("RTS_NO_FORK");
    char *path = path_join(tool_folder, "rtscov-launch");
    char *launcher = separately && separately[0] ? NULL : program_find(path);
    free(path);
    return launcher;
}

static char *folder_if_tool_in(const char *folder)
{
    char *real = path_resolve(folder), *path = path_join(real, TOOL_FILE),
         *tool = program_find(path);
    if (!tool) {
        free(real);
        real = NULL;
    }
    free(path);
    free(tool);
    return real;
}

/* Debian's valgrind is a shell script around valgrind.bin. It would give the test another
 * environment: it sets variables, and the shell drops those with names such as a.b. */
static char *find_valgrind(void)
{
    char *found = program_find("valgrind");
    if (!found)
        return NULL;
    char *path = format_text("%s.bin", found), *inner = program_find(path);
    free(path);
    if (!inner)
        return found;
    free(found);
    return inner;
}

/* The tool that was built or installed with this program comes before any other. */
bool recorder_open(Recorder *recorder, Error *error)
{
    recorder->valgrind = find_valgrind();
    if (!recorder->valgrind)
        return FAIL(error, "valgrind is not on PATH; install the valgrind package");
    char *self = path_resolve("/proc/self/exe");
    *strrchr(self, '/') = '\0';
    char *in_build = path_join(self, "valgrind-lib"),
         *in_prefix = path_join(self, "../libexec/" PACKAGE);
    const char *places[] = {in_build, in_prefix, INSTALLED_TOOL_FOLDER, getenv("VALGRIND_LIB")};
    char *found = NULL;
    for (size_t i = 0; !found && i < COUNT_OF(places) && places[i]; i++)
        found = folder_if_tool_in(places[i]);
    free(self);
    free(in_build);
    free(in_prefix);
    recorder->tool_folder = found;
    recorder->launcher = found ? find_launcher(found) : NULL;
    return found || FAIL(error, "cannot find " TOOL_FILE
                                "; run `make install`, or set VALGRIND_LIB to its folder");
}

void recorder_close(Recorder *recorder)
{
    free(recorder->valgrind);
    free(recorder->tool_folder);
    free(recorder->launcher);
}

/* The tool has its own copy of Valgrind's core, but uses the installed launcher and preload. */
char *recorder_version_warning(const Recorder *recorder)
{
    static const char prefix[] = "valgrind-";
    Texts environment = {0};
    VEC_PUSH(environment, copy_text("VALGRIND_LIB"));
    Invocation invocation = {(const char *[]){recorder->valgrind, "--version", NULL}, ".",
                             &environment, .timeout_seconds = VERSION_SECONDS};
    FileContent answer;
    char *warning = NULL;
    if (program_capture(&invocation, &answer, &(Error){0}) &&
        strncmp((char *)answer.bytes, prefix, strlen(prefix)) == 0) {
        const char *version = (char *)answer.bytes + strlen(prefix);
        if (strncmp(version, VALGRIND_SERIES ".", strlen(VALGRIND_SERIES ".")) != 0)
            warning = format_text("the recorder was built for Valgrind " VALGRIND_SERIES
                                  ", but %s is %.*s; configure, build and install rtscov again",
                                  recorder->valgrind, (int)strcspn(version, "\n"), version);
    }
    free(answer.bytes);
    texts_free(&environment);
    return warning;
}

bool recorder_word_names_test(const char *word)
{
    return strncmp(word, NAME_OPTION, strlen(NAME_OPTION)) == 0 ||
           strncmp(word, DEFINITION_OPTION, strlen(DEFINITION_OPTION)) == 0;
}

/* What the suite sets is part of the test's definition, and so no input. */
static char *own_variables_option(const TestCase *test)
{
    char *option = copy_text("--own-variables=");
    Texts own = {0};
    test_append_environment(test, &own);
    VEC_EACH (word, own) {
        char *longer = format_text("%s%llx,", option,
                                   (unsigned long long)hash_bytes(*word, strcspn(*word, "=")).low);
        free(option);
        option = longer;
    }
    texts_free(&own);
    return option;
}

void recorder_wrap(const Recorder *recorder, const Suite *suite, const TestCase *test,
                   int earlier_list, RecorderStart start, Job *job)
{
    Texts command = {0};
    VEC_PUSH(command, copy_text(recorder->valgrind));
    VEC_PUSH(command, copy_text("--tool=rtscov"));
    if (start == START_SILENT || start == START_BARE)
        VEC_PUSH(command, copy_text("--log-fd=-1"));
    if (start >= START_BARE)
        VEC_PUSH(command, copy_text("--command-line-only=yes"));
    VEC_PUSH(command, format_text("--store=%s", recorder->store->folder));
    VEC_PUSH(command, format_text(NAME_OPTION "%s", test->name));
    char *definition = definition_of(recorder->store, suite, test);
    if (definition)
        VEC_PUSH(command, format_text(DEFINITION_OPTION "%s", definition));
    if (test->environment.count + test->runner_environment.count > 0)
        VEC_PUSH(command, own_variables_option(test));
    free(definition);
    if (recorder->list)
        VEC_PUSH(command, format_text("--record=%s", recorder->list));
    else if (recorder->keeps_earlier_list && earlier_list >= 0)
        VEC_PUSH(command, format_text("--record=edges%s%s",
                                      earlier_list & RTS_RECORD_DEF_USE ? ",def-use" : "",
                                      earlier_list & RTS_RECORD_PATHS ? ",paths" : ""));
    VEC_PUSH(command, copy_text("--"));
    static const char *const shell[] = {"/bin/sh", "-c", "exec \"$@\"", "sh"};
    for (size_t i = 0; start == START_IN_SHELL && i < COUNT_OF(shell); i++)
        VEC_PUSH(command, copy_text(shell[i]));
    VEC_EACH (word, job->command)
        VEC_PUSH(command, *word);
    free(job->command.items);
    job->command = command;
    VEC_PUSH(job->environment, format_text("VALGRIND_LIB=%s", recorder->tool_folder));
}
