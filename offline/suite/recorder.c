#include "offline/suite/recorder.h"

#include <string.h>
#include <unistd.h>

#include "config.h"
#include "offline/store/verdicts.h"

#define TOOL_FILE "rtscov-" VALGRIND_PLATFORM

typedef struct {
    const Suite *suite;
    const RunOptions *running;
    const RecordOptions *options;
    uint64_t *earlier_runs; /* 0 where there was none */
    VEC(size_t) todo, unstarted;
    bool through_shell;
} Session;

static bool is_program(const char *folder, const char *name)
{
    char *path = path_join(folder, name);
    bool is_runnable = access(path, X_OK) == 0 && !file_is_folder(path);
    free(path);
    return is_runnable;
}

bool program_exists(const char *name)
{
    if (strchr(name, '/'))
        return is_program(".", name);
    char *folders = copy_text(getenv("PATH") ? getenv("PATH") : "/usr/bin:/bin");
    bool found = false;
    for (char *rest = folders; rest && !found;) {
        const char *folder = strsep(&rest, ":");
        found = is_program(folder[0] ? folder : ".", name);
    }
    free(folders);
    return found;
}

/* The tool that was built or installed with this program comes before any other. */
static bool find_tool(Error *error)
{
    if (!program_exists("valgrind"))
        return FAIL(error, "valgrind is not on PATH; install the valgrind package");
    char *self = path_resolve("/proc/self/exe");
    *strrchr(self, '/') = '\0';
    char *in_build = path_join(self, "valgrind-lib"),
         *in_prefix = path_join(self, "../libexec/" PACKAGE);
    const char *folders[] = {in_build, in_prefix, INSTALLED_TOOL_FOLDER, getenv("VALGRIND_LIB")};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(folders) && !found; i++) {
        found = folders[i] && is_program(folders[i], TOOL_FILE);
        if (found) {
            char *folder = path_resolve(folders[i]);
            setenv("VALGRIND_LIB", folder, true);
            free(folder);
        }
    }
    free(self);
    free(in_build);
    free(in_prefix);
    return found || FAIL(error, "cannot find " TOOL_FILE
                                "; run `make install`, or set VALGRIND_LIB to its folder");
}

static const char *prepare(void *context, size_t index, Texts *command)
{
    const Session *session = context;
    const TestCase *test = &session->suite->items[session->todo.items[index]];
    char *folder = store_test_folder(session->options->store, test->name);
    Recording earlier;
    session->earlier_runs[index] = recording_load(&earlier, folder, &(Error){0}) ? earlier.run : 0;
    char *list = session->options->list ? copy_text(session->options->list) : NULL;
    if (!list && session->options->keeps_earlier_list && session->earlier_runs[index])
        list = format_text("edges%s%s", earlier.recorded & RTS_RECORD_DEF_USE ? ",def-use" : "",
                           earlier.recorded & RTS_RECORD_PATHS ? ",paths" : "");
    recording_free(&earlier);
    free(folder);

    VEC_PUSH(*command, copy_text("valgrind"));
    VEC_PUSH(*command, copy_text("--tool=rtscov"));
    VEC_PUSH(*command, format_text("--store=%s", session->options->store->folder));
    VEC_PUSH(*command, format_text("--test-name=%s", test->name));
    if (list)
        VEC_PUSH(*command, format_text("--record=%s", list));
    free(list);
    VEC_PUSH(*command, copy_text("--"));
    static const char *const shell[] = {"/bin/sh", "-c", "\"$@\"", "sh"};
    for (size_t i = 0; session->through_shell && i < COUNT_OF(shell); i++)
        VEC_PUSH(*command, copy_text(shell[i]));
    VEC_EACH (word, test->command)
        VEC_PUSH(*command, copy_text(*word));
    return test->folder;
}

static bool explain_no_recording(const TestCase *test, FILE *output, Error *error)
{
    char said[512] = "";
    size_t length = output ? fread(said, 1, sizeof said - 1, output) : 0;
    while (length > 0 && said[length - 1] == '\n')
        said[--length] = '\0';
    return FAIL(error, "Valgrind left no recording of \"%s\"%s%s", test->name, length ? ":\n" : "",
                said);
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    Session *session = context;
    size_t number = session->todo.items[result->index];
    const TestCase *test = &session->suite->items[number];
    char *folder = store_test_folder(session->options->store, test->name);
    Recording recording;
    bool is_well = true;
    if (recording_load(&recording, folder, error) &&
        recording.run != session->earlier_runs[result->index]) {
        is_well = !result->timed_out || recording_mark_timed_out(&recording, folder, error);
        Outcome outcome = outcome_of(test, result);
        outcome.is_incomplete = !recording.is_whole;
        session->running->ended(session->running->context, &outcome);
    } else if (!session->through_shell) {
        VEC_PUSH(session->unstarted, number);
    } else {
        is_well = explain_no_recording(test, result->output, error);
    }
    recording_free(&recording);
    free(folder);
    return is_well;
}

bool record_suite(const Suite *suite, const RunOptions *running, const RecordOptions *options,
                  Error *error)
{
    if (!find_tool(error))
        return false;
    Session session = {suite, running, options,
                       .earlier_runs = allocate(suite->count, sizeof(uint64_t))};
    for (size_t i = 0; i < suite->count; i++)
        VEC_PUSH(session.todo, i);
    Jobs jobs = {suite->count,
                 running->parallel,
                 running->timeout_seconds,
                 running->captures_output,
                 prepare,
                 finished,
                 &session};
    bool is_well = jobs_run(&jobs, error);

    /* Valgrind starts no tool for a program that is missing or foreign. A shell that tries to run
     * it can be recorded, so the test is in the store, and selected. */
    session.through_shell = true;
    for (jobs.count = 0; jobs.count < session.unstarted.count; jobs.count++)
        session.todo.items[jobs.count] = session.unstarted.items[jobs.count];
    is_well = is_well && jobs_run(&jobs, error);
    free(session.earlier_runs);
    free(session.todo.items);
    free(session.unstarted.items);
    return is_well;
}
