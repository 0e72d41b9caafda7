#include "offline/record/confirmation.h"

#include <string.h>

#include "offline/store/differences.h"
#include "offline/store/verdicts.h"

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
    if (recorded >= VERDICT_FAILED)
        return recording_set_verdict(recording, folder, VERDICT_NATIVE_ONLY, error);
    if (recorded == native)
        return recording_set_verdict(recording, folder, recorded, error);
    return recording_set_mismatch(
        recording, folder,
        native == VERDICT_SKIPPED ? MISMATCH_SKIPPED_NATIVELY : MISMATCH_SKIPPED_RECORDED, error);
}
