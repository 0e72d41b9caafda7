#include "offline/diagnose/experiment/messages.h"

#include <string.h>

#include "offline/diagnose/experiment/complaints.h"
#include "offline/record/altered_runs.h"

enum {
    MAX_RERUNS = 5,
    MAX_SECONDS = 60,
    MAX_OUTPUT_BYTES = 64 << 20
};

static const TestCase *test_named(const Suite *suite, const char *name)
{
    VEC_EACH (test, *suite)
        if (strcmp(test->name, name) == 0)
            return test;
    return NULL;
}

static bool rerun(const Alterer *alterer, const TestCase *test, char **message, Error *error)
{
    bool is_sooner = test->timeout_seconds > 0 && test->timeout_seconds < MAX_SECONDS;
    RunLimits limits = {is_sooner ? test->timeout_seconds : MAX_SECONDS, MAX_OUTPUT_BYTES};
    AlteredRun run;
    bool is_run = alterer_run(alterer, test, &(Patches){0}, limits, &run, error);
    *message = run.verdict == VERDICT_FAILED
                   ? complaints_excerpt(run.output)
                   : copy_text(run.verdict == VERDICT_TIMED_OUT ? "(It did not finish.)"
                                                                : "(It does not fail now.)");
    free(run.output);
    return is_run;
}

bool failure_messages_collect(const Localization *localization, const Suite *suite, Texts *messages,
                              Error *error)
{
    Alterer alterer;
    bool is_well = alterer_open(&alterer, suite, error);
    size_t reruns = 0;
    VEC_EACH (test_run, localization->test_runs.all) {
        const TestCase *test =
            is_well && reruns < MAX_RERUNS && test_run->status == RUN_STATUS_FAILED
                ? test_named(suite, test_run->name)
                : NULL;
        char *message = NULL;
        if (test)
            is_well = rerun(&alterer, test, &message, error);
        reruns += test != NULL;
        VEC_PUSH(*messages, message);
    }
    alterer_close(&alterer);
    return is_well;
}
