#include "offline/record/protocols.h"

#include <string.h>

enum {
    CATCH2_ALL_SKIPPED_STATUS = 4
};

static const Judgement no_such_case = {VERDICT_FAILED,
                                       .why = "its program found no case of that name to run"};

/* A case may print the like of its framework's summary, but the real one comes later. */
static const char *after_last(const char *text, const char *mark)
{
    const char *after = NULL;
    for (const char *at = text; (at = strstr(at, mark));)
        after = at += strlen(mark);
    return after;
}

Judgement judge_gtest_case(const char *output, int status)
{
    /* A case can skip itself and still fail, as in its fixture's tear-down. */
    if (status != 0)
        return (Judgement){.verdict = VERDICT_FAILED};
    const char *summary = after_last(output, "[==========] ");
    if (!summary)
        return (Judgement){.verdict = VERDICT_PASSED};
    if (strstr(summary, "0 tests from 0 test"))
        return no_such_case;
    bool is_skipped = strstr(summary, "[  PASSED  ] 0 tests") && strstr(summary, "[  SKIPPED ] ");
    return (Judgement){.verdict = is_skipped ? VERDICT_SKIPPED : VERDICT_PASSED};
}

Judgement judge_catch2_case(const char *output, int status)
{
    /* Catch2 2 exits with 0 then. */
    if (strstr(output, "No test cases matched '") && strstr(output, "\nNo tests ran\n"))
        return no_such_case;
    static const char only_skipped[] = "1 | 1 skipped\n";
    const char *summary = after_last(output, "\ntest cases: ");
    if (status == CATCH2_ALL_SKIPPED_STATUS && summary &&
        strncmp(summary, only_skipped, strlen(only_skipped)) == 0)
        return (Judgement){.verdict = VERDICT_SKIPPED};
    return (Judgement){.verdict = status == 0 ? VERDICT_PASSED : VERDICT_FAILED};
}

/* Each case has a line "test NAME ... ok". */
Judgement judge_rust(char *output, int status)
{
    Judgement judgement = {.verdict = VERDICT_SKIPPED};
    for (char *line; (line = strsep(&output, "\n"));) {
        const char *result = after_last(line, " ... ");
        if (!result || strncmp(line, "test ", strlen("test ")) != 0 ||
            strncmp(line, "test result", strlen("test result")) == 0 ||
            strncmp(result, "ignored", strlen("ignored")) == 0)
            continue;
        if (strcmp(result, "ok") != 0)
            judgement = (Judgement){VERDICT_FAILED, "its output says that a case failed",
                                    judgement.is_error || strcmp(result, "FAILED") != 0};
        else if (judgement.verdict == VERDICT_SKIPPED)
            judgement.verdict = VERDICT_PASSED;
    }
    /* Meson overlooks the status, and so passes a harness that crashed half-way. We do not. */
    return status != 0 && judgement.verdict != VERDICT_FAILED
               ? (Judgement){.verdict = VERDICT_FAILED, .is_error = true}
               : judgement;
}
