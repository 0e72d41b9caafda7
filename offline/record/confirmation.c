#include "offline/record/confirmation.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "offline/base/files.h"
#include "offline/store/differences.h"
#include "offline/store/verdicts.h"

enum {
    CANNOT_EXECUTE_STATUS = 126,
    NOT_FOUND_STATUS = 127,
    MAX_MARK_BYTES = 16
};

/* The inner Valgrind cannot work under the recorder, and a script may overlook that. */
static bool runs_valgrind(const Recording *recording)
{
    VEC_EACH (module, recording->modules) {
        const char *name = basename(module->real_path);
        /* Debian has a script of the first name, which runs the second. */
        if (strcmp(name, "valgrind") == 0 || strcmp(name, "valgrind.bin") == 0)
            return true;
    }
    return false;
}

static bool marked_process_has_ended(const char *folder, const char *name)
{
    char *path = path_join(folder, name);
    FileContent mark;
    pid_t process = file_read_regular(path, MAX_MARK_BYTES, &mark, &(Error){0})
                        ? (pid_t)strtol((char *)mark.bytes, NULL, 10)
                        : 0;
    /* It may have started and ended since the mark was read. */
    bool has_ended =
        process > 0 && kill(process, 0) != 0 && errno == ESRCH && access(path, F_OK) == 0;
    free(mark.bytes);
    free(path);
    return has_ended;
}

bool valgrind_has_failed_to_start(const Recording *recording, const char *folder)
{
    Texts names = {0};
    folder_list(folder, &names, &(Error){0});
    bool is_found = false;
    VEC_EACH (name, names)
        is_found |= strstr(*name, RTS_START_ENDING) && recording_owns_file(recording, *name) &&
                    marked_process_has_ended(folder, *name);
    texts_free(&names);
    return is_found;
}

/* Whatever trips such a test under Valgrind would pass for the failure that is expected. */
static bool passes_by_failing(const Rules *rules)
{
    return rules->expects_failure || rules->driver_expects_failure || rules->pass_status != 0;
}

bool confirmation_is_needed(const TestCase *test, const Recording *recording, Verdict recorded)
{
    return recorded != VERDICT_PASSED || recording_may_differ_natively(recording) ||
           recording->gaps & RTS_GAP_UNDECODED_INSTRUCTION || passes_by_failing(&test->rules) ||
           runs_valgrind(recording);
}

bool confirmation_store(const Recording *recording, const char *folder, Verdict recorded,
                        Verdict native, Error *error)
{
    if (native >= VERDICT_FAILED)
        return recorded >= VERDICT_FAILED ||
               recording_set_mismatch(recording, folder, MISMATCH_FAILED_NATIVELY, error);
    if (runs_valgrind(recording))
        return recording_set_mismatch(recording, folder, MISMATCH_RUNS_VALGRIND, error);
    if (valgrind_has_failed_to_start(recording, folder))
        return recording_set_mismatch(recording, folder, MISMATCH_NOT_STARTED, error);
    if (recorded >= VERDICT_FAILED)
        return recording_set_verdict(recording, folder, VERDICT_NATIVE_ONLY, error);
    if (recorded == native)
        return recording_set_verdict(recording, folder, recorded, error);
    return recording_set_mismatch(
        recording, folder,
        native == VERDICT_SKIPPED ? MISMATCH_SKIPPED_NATIVELY : MISMATCH_SKIPPED_RECORDED, error);
}

bool tracing_has_disturbed(const Recording *recording)
{
    /* A tracer that could not even attach writes its trace at once, with no binary in it. */
    if (recording->modules.count == 0 && recording_seconds(recording) == 0)
        return false;
    VEC_EACH (difference, recording->differences)
        if (recording->recorded & RTS_RECORD_NATIVE && difference->cause == RTS_DIFFERENCE_TRACING)
            return true;
    return false;
}

/* The tracer ends as a shell does if it cannot start the program. That must not pass for a failure
 * that was expected. */
static bool may_not_have_started(const Outcome *traced)
{
    int status = WIFEXITED(traced->wait_status) ? WEXITSTATUS(traced->wait_status) : 0;
    return traced->test->rules.must_start &&
           (status == CANNOT_EXECUTE_STATUS || status == NOT_FOUND_STATUS);
}

bool tracing_needs_confirmation(const Recording *recording, const Outcome *traced)
{
    return tracing_has_disturbed(recording) ||
           (!outcome_has_failed(traced) && may_not_have_started(traced));
}
