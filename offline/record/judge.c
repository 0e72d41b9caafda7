#include "offline/record/judge.h"

#include <string.h>
#include <sys/wait.h>

#include "offline/record/protocols.h"
#include "offline/record/tap.h"
#include "offline/suite/cmake_regex.h"

Capture judge_capture(const Rules *rules)
{
    return rules->protocol == PROTOCOL_TAP || rules->protocol == PROTOCOL_RUST ? CAPTURE_APART
                                                                               : CAPTURE_TOGETHER;
}

static bool matches_any(const Texts *patterns, const char *output)
{
    VEC_EACH (pattern, *patterns)
        if (cmake_regex_matches(*pattern, output))
            return true;
    return false;
}

static bool is_note_for_ctest(const char *line)
{
    return strstr(line, "<CTest") &&
           cmake_regex_matches("<CTestDetails>.*</CTestDetails>|<CTestLabel>.*</CTestLabel>", line);
}

/* CTest puts the output together again from lines, which a NUL ends too. */
static char *output_as_ctest_sees_it(FILE *stream)
{
    FileContent content = stream_read(stream);
    char *seen = allocate(content.size + 2, 1), *out = seen;
    const char *end = (char *)content.bytes + content.size;
    for (const char *at = (char *)content.bytes, *stop; at < end; at = stop + 1) {
        stop = strchrnul(at, '\n');
        size_t length = stop - at;
        while (stop < end && length > 0 && at[length - 1] == '\r')
            length--;
        *(char *)mempcpy(out, at, length) = '\0';
        if (!is_note_for_ctest(out))
            out = stpcpy(out + length, "\n");
    }
    *out = '\0';
    free(content.bytes);
    return seen;
}

static Judgement judge_status(const Rules *rules, int status)
{
    if (status == rules->pass_status && status != rules->skip_status)
        return (Judgement){.verdict = VERDICT_PASSED};
    /* Meson lets a test expect the status that skips. CTest lets 0 skip. */
    if (status >= 0 && status == rules->skip_status)
        return (Judgement){.verdict = status != 0 && status == rules->pass_status
                                          ? VERDICT_PASSED
                                          : VERDICT_SKIPPED};
    return (Judgement){VERDICT_FAILED,
                       status == 0 ? "another exit status than 0 was expected" : NULL,
                       status < 0 ? rules->crash_is_error : status == rules->error_status};
}

static Judgement judge_patterns(const Rules *rules, int status, FILE *stream)
{
    Judgement judgement = judge_status(rules, status);
    if (judgement.is_error || judgement.verdict == VERDICT_SKIPPED ||
        rules->pass_patterns.count + rules->fail_patterns.count + rules->skip_patterns.count == 0)
        return judgement;
    char *output = output_as_ctest_sees_it(stream);
    if (matches_any(&rules->skip_patterns, output))
        judgement = (Judgement){.verdict = VERDICT_SKIPPED};
    else if (matches_any(&rules->fail_patterns, output))
        judgement =
            (Judgement){VERDICT_FAILED, .why = "its output matches a pattern that fails it"};
    else if (matches_any(&rules->pass_patterns, output))
        judgement = (Judgement){.verdict = VERDICT_PASSED};
    else if (rules->pass_patterns.count > 0)
        judgement =
            (Judgement){VERDICT_FAILED, .why = "its output matches no pattern that passes it"};
    free(output);
    return judgement;
}

static Judgement judge_protocol(const Rules *rules, int status, FILE *stream)
{
    FileContent content = stream_read(stream);
    char *output = (char *)content.bytes;
    /* To these protocols a NUL is a character like any other. */
    for (size_t i = 0; i < content.size; i++)
        if (!output[i])
            output[i] = '?';
    static Judgement (*const of_case[PROTOCOL_LIMIT])(const char *, int) = {
        [PROTOCOL_GTEST] = judge_gtest_case,         [PROTOCOL_CATCH2] = judge_catch2_case,
        [PROTOCOL_DOCTEST] = judge_doctest_case,     [PROTOCOL_BOOST_TEST] = judge_boost_test_case,
        [PROTOCOL_CRITERION] = judge_criterion_case, [PROTOCOL_CHECK] = judge_check_case};
    Judgement judgement =
        rules->protocol == PROTOCOL_TAP    ? judge_tap(output, status, rules->meson_version)
        : rules->protocol == PROTOCOL_RUST ? judge_rust(output, status)
                                           : of_case[rules->protocol](output, status);
    free(output);
    return judgement;
}

Judgement judge(const Rules *rules, const JobResult *result)
{
    if (result->timed_out)
        return (Judgement){.verdict = VERDICT_TIMED_OUT};
    if (result->start_error && rules->must_start)
        return (Judgement){VERDICT_FAILED, .why = "it could not be started"};
    int status = WIFEXITED(result->wait_status) ? WEXITSTATUS(result->wait_status)
                                                : -WTERMSIG(result->wait_status);
    Judgement judgement = rules->protocol == PROTOCOL_NONE
                              ? judge_patterns(rules, status, result->output)
                              : judge_protocol(rules, status, result->output);
    if (!rules->expects_failure || judgement.is_error || judgement.verdict == VERDICT_SKIPPED)
        return judgement;
    return judgement.verdict == VERDICT_FAILED
               ? (Judgement){.verdict = VERDICT_PASSED}
               : (Judgement){VERDICT_FAILED, .why = "it was expected to fail"};
}
