#include "offline/record/recorder.h"

#include <string.h>

#include "config.h"
#include "offline/base/hash.h"
#include "offline/base/programs.h"
#include "offline/record/shortcuts.h"
#include "offline/suite/definition.h"

#define TOOL_FILE "rtscov-" VALGRIND_PLATFORM
#define TRACER_FILE "rtscov-trace"
#define NAME_OPTION "--test-name="
#define DEFINITION_OPTION "--definition="
#define SHELL_LINE_OPTION "--shell-line="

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

static bool is_native(const char *list)
{
    return list && strcmp(list, RECORD_NATIVE) == 0;
}

bool recorder_open(Recorder *recorder, const Store *store, const char *list, Error *error)
{
    *recorder = (Recorder){.store = store, .list = list, .tracer = program_find_own(TRACER_FILE)};
    if (is_native(list))
        return recorder->tracer || program_explain_missing(TRACER_FILE, error);
    recorder->valgrind = find_valgrind();
    if (!recorder->valgrind)
        return FAIL(error, "valgrind is not on PATH; install the valgrind package");
    recorder->tool_folder = program_find_own(TOOL_FILE);
    if (!recorder->tool_folder)
        return program_explain_missing(TOOL_FILE, error);
    *strrchr(recorder->tool_folder, '/') = '\0';
    recorder->launcher = find_launcher(recorder->tool_folder);
    return true;
}

bool recorder_traces(const Recorder *recorder, int earlier_list)
{
    if (recorder->list)
        return is_native(recorder->list);
    return recorder->keeps_earlier_list && recorder->tracer && earlier_list >= 0 &&
           earlier_list & RTS_RECORD_NATIVE;
}

void recorder_close(Recorder *recorder)
{
    free(recorder->tracer);
    free(recorder->valgrind);
    free(recorder->tool_folder);
    free(recorder->launcher);
}

/* The tool has its own copy of Valgrind's core, but uses the installed launcher and preload. */
char *recorder_version_warning(const Recorder *recorder)
{
    static const char prefix[] = "valgrind-";
    if (!recorder->valgrind)
        return NULL;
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
           strncmp(word, DEFINITION_OPTION, strlen(DEFINITION_OPTION)) == 0 ||
           strncmp(word, SHELL_LINE_OPTION, strlen(SHELL_LINE_OPTION)) == 0;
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

/* The options that both recorders take. */
static void describe_test(const Recorder *recorder, const Suite *suite, const TestCase *test,
                          Texts *command)
{
    VEC_PUSH(*command,
             format_text("--store=%s",
                         (recorder->scratch ? recorder->scratch : recorder->store)->folder));
    VEC_PUSH(*command, format_text(NAME_OPTION "%s", test->name));
    char *definition = definition_of(recorder->store, suite, test);
    if (definition)
        VEC_PUSH(*command, format_text(DEFINITION_OPTION "%s", definition));
    if (test->environment.count + test->runner_environment.count > 0)
        VEC_PUSH(*command, own_variables_option(test));
    free(definition);
}

/* The tracer is a dynamic program, on which the test's LD_PRELOAD would act. It takes the prefix
 * off again, and so each variable keeps its place. */
static void hide_loader_variables(Texts *entries)
{
    static const char *const starts[] = {"LD_", "GLIBC_TUNABLES=", RTS_TRACER_HIDDEN_PREFIX};
    VEC_EACH (entry, *entries) {
        bool is_hidden = false;
        for (size_t i = 0; i < COUNT_OF(starts); i++)
            is_hidden |= strncmp(*entry, starts[i], strlen(starts[i])) == 0;
        if (!is_hidden)
            continue;
        char *hidden = format_text(RTS_TRACER_HIDDEN_PREFIX "%s", *entry);
        free(*entry);
        *entry = hidden;
    }
}

/* Values are kept only by the command that asks for them. */
static void describe_list(const Recorder *recorder, size_t test, int earlier_list, Texts *command)
{
    if (recorder->wants_history && recorder->wants_history[test])
        VEC_PUSH(*command, copy_text("--record=history"));
    else if (recorder->list)
        VEC_PUSH(*command, format_text("--record=%s", recorder->list));
    else if (recorder->keeps_earlier_list && earlier_list >= 0)
        VEC_PUSH(*command,
                 format_text("--record=%s", rts_record_list(earlier_list & ~RTS_RECORD_VALUES)));
}

static Texts valgrind_command(const Recorder *recorder, const Suite *suite, const TestCase *test,
                              int earlier_list, RecorderStart start, bool skips_shell)
{
    Texts command = {0};
    VEC_PUSH(command, copy_text(recorder->valgrind));
    VEC_PUSH(command, copy_text("--tool=rtscov"));
    if (start == START_SILENT || start == START_BARE)
        VEC_PUSH(command, copy_text("--log-fd=-1"));
    if (start == START_BARE || start == START_IN_SHELL)
        VEC_PUSH(command, copy_text("--command-line-only=yes"));
    describe_test(recorder, suite, test, &command);
    describe_list(recorder, test - suite->items, earlier_list, &command);
    if (skips_shell)
        VEC_PUSH(command,
                 format_text(SHELL_LINE_OPTION "%s", test->command.items[test->command.count - 1]));
    VEC_PUSH(command, copy_text("--"));
    static const char *const shell[] = {"/bin/sh", "-c", "exec \"$@\"", "sh"};
    for (size_t i = 0; start == START_IN_SHELL && i < COUNT_OF(shell); i++)
        VEC_PUSH(command, copy_text(shell[i]));
    return command;
}

static Texts tracer_command(const Recorder *recorder, const Suite *suite, const TestCase *test,
                            int earlier_list, bool hands_over)
{
    Texts command = {0};
    VEC_PUSH(command, copy_text(recorder->tracer));
    describe_test(recorder, suite, test, &command);
    if (hands_over) {
        VEC_PUSH(command, format_text("--valgrind=%s", recorder->valgrind));
        describe_list(recorder, test - suite->items, earlier_list, &command);
    }
    VEC_PUSH(command, copy_text("--"));
    return command;
}

RecorderStart recorder_first_start(const Recorder *recorder, const TestCase *test)
{
    return recorder->tracer && recorder->launcher && shortcut_traces_script(test) ? START_TRACED
                                                                                  : START_SILENT;
}

void recorder_wrap(const Recorder *recorder, const Suite *suite, const TestCase *test,
                   int earlier_list, RecorderStart start, Job *job)
{
    bool is_exact = !recorder_traces(recorder, earlier_list);
    bool has_tracer = !is_exact || start == START_TRACED;
    Texts past_shell = {0};
    if (is_exact && start == START_SILENT)
        job->input = shortcut_past_shell(test, &past_shell);
    Texts command = has_tracer ? tracer_command(recorder, suite, test, earlier_list, is_exact)
                               : valgrind_command(recorder, suite, test, earlier_list, start,
                                                  job->input != NULL);
    if (has_tracer)
        job->adjust_environment = hide_loader_variables;
    if (is_exact)
        VEC_PUSH(job->environment, format_text("VALGRIND_LIB=%s", recorder->tool_folder));
    const Texts *words = job->input ? &past_shell : &job->command;
    VEC_EACH (word, *words)
        VEC_PUSH(command, copy_text(*word));
    texts_free(&past_shell);
    texts_free(&job->command);
    job->command = command;
}
