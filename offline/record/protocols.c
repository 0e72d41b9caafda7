#include "offline/record/protocols.h"

#include <string.h>

enum {
    CATCH2_ALL_SKIPPED_STATUS = 4
};

static const Judgement no_such_case = {VERDICT_FAILED,
                                       .why = "its program found no case of that name to run"};

/* For a program whose main has dropped its framework's result. */
static const Judgement counted_as_failed = {VERDICT_FAILED,
                                            .why = "its output says that it failed"};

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

/* The number after the first `mark` in a text; 0 if there is none. */
static unsigned long number_after(const char *text, const char *mark)
{
    const char *found = strstr(text, mark);
    return found ? strtoul(found + strlen(mark), NULL, 10) : 0;
}

/* [doctest] test cases: 1 | 1 passed | 0 failed | 9 skipped */
Judgement judge_doctest_case(const char *output, int status)
{
    if (status != 0)
        return (Judgement){.verdict = VERDICT_FAILED};
    const char *summary = after_last(output, "[doctest] test cases");
    if (summary && number_after(summary, ":") == 0)
        return no_such_case;
    return summary && number_after(summary, "passed |") > 0
               ? counted_as_failed
               : (Judgement){.verdict = VERDICT_PASSED};
}

/* The detailed report has the case, those that it depends on, and their suites. If any of them was
 * skipped, so was the case. */
Judgement judge_boost_test_case(const char *output, int status)
{
    const char *report = after_last(output, "\nTest module \"");
    if (!report && strstr(output, "no test cases matching filter"))
        return no_such_case;
    bool is_skipped = report && strstr(report, "\" was skipped\n");
    if (status != 0)
        return (Judgement){
            VERDICT_FAILED,
            .why = is_skipped ? "it was not run, since a case that it depends on failed" : NULL};
    if (report && (strstr(report, "\" has failed") || strstr(report, "\" was aborted") ||
                   strstr(report, "\" has timed out")))
        return counted_as_failed;
    return (Judgement){.verdict = is_skipped ? VERDICT_SKIPPED : VERDICT_PASSED};
}

static size_t count_of(const char *text, const char *mark)
{
    size_t count = 0;
    for (; (text = strstr(text, mark)); text++)
        count++;
    return count;
}

/* Criterion passes over each case that is filtered out with a line. Of a case with no parameters to
 * run on, it says nothing. */
static bool has_passed_over_all(const char *output)
{
    static const char heading[] = "[====] Running ";
    size_t count = 0;
    for (const char *at = output; (at = strstr(at, heading)); at++)
        count += number_after(at, heading);
    return count_of(output, "[SKIP] ") >= count;
}

/* The marks in brackets are the same in every language. */
Judgement judge_criterion_case(const char *output, int status)
{
    if (status != 0)
        return (Judgement){.verdict = VERDICT_FAILED};
    const char *summary = after_last(output, "[====] ");
    if (summary && number_after(summary, "Failing:") > 0)
        return counted_as_failed;
    if (!summary || strstr(output, "[PASS] "))
        return (Judgement){.verdict = VERDICT_PASSED};
    return !strstr(output, "[RUN ] ") && has_passed_over_all(output)
               ? no_such_case
               : (Judgement){.verdict = VERDICT_SKIPPED};
}

/* Each SRunner of the program ends with "100%: Checks: 2, Failures: 0, Errors: 0". Check names a
 * suite only if that has the case, which may yet be empty or lack a wanted tag. */
Judgement judge_check_case(const char *output, int status)
{
    static const char totals[] = "%: Checks: ";
    if (status != 0)
        return (Judgement){.verdict = VERDICT_FAILED};
    bool has_run = !strstr(output, totals);
    for (const char *at = output; (at = strstr(at, totals)); at++) {
        if (number_after(at, "Failures: ") + number_after(at, "Errors: ") > 0)
            return counted_as_failed;
        has_run |= number_after(at, totals) > 0;
    }
    if (has_run)
        return (Judgement){.verdict = VERDICT_PASSED};
    return strstr(output, "Running suite ") || strstr(output, "Running suite(s): ")
               ? (Judgement){.verdict = VERDICT_SKIPPED}
               : no_such_case;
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
