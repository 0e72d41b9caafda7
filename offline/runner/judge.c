#include "offline/runner/judge.h"

#include <regex.h>
#include <sys/wait.h>

#include "offline/runner/tap.h"

/* CTest too takes a pattern that does not compile for one that does not match. */
static bool matches_any(const Texts *patterns, const char *output)
{
    bool matches = false;
    VEC_EACH (pattern, *patterns) {
        regex_t expression;
        if (matches || regcomp(&expression, *pattern, REG_EXTENDED | REG_NOSUB) != 0)
            continue;
        matches = regexec(&expression, output, 0, NULL, 0) == 0;
        regfree(&expression);
    }
    return matches;
}

static char *output_as_lines(const Rules *rules, FILE *output)
{
    if (!output || !(rules->speaks_tap || rules->pass_patterns.count ||
                     rules->fail_patterns.count || rules->skip_patterns.count))
        return copy_text("");
    char *text = (char *)stream_read(output).bytes, *out = text;
    for (const char *at = text; *at; at++)
        if (at[0] != '\r' || at[1] != '\n')
            *out++ = *at;
    *out = '\0';
    return text;
}

static Judgement judge_exit(const Rules *rules, int status, const char *output)
{
    if (rules->speaks_tap) {
        Verdict verdict = tap_verdict(output);
        return (Judgement){verdict, verdict == VERDICT_FAILED ? "its TAP output fails it" : NULL};
    }
    if (status == rules->skip_status || matches_any(&rules->skip_patterns, output))
        return (Judgement){.verdict = VERDICT_SKIPPED};
    if (matches_any(&rules->fail_patterns, output))
        return (Judgement){VERDICT_FAILED, "its output matches a pattern that fails it"};
    if (rules->pass_patterns.count == 0)
        return (Judgement){.verdict = status == 0 ? VERDICT_PASSED : VERDICT_FAILED};
    return matches_any(&rules->pass_patterns, output)
               ? (Judgement){.verdict = VERDICT_PASSED}
               : (Judgement){VERDICT_FAILED, "its output matches no pattern that passes it"};
}

Judgement judge(const Rules *rules, const JobResult *result)
{
    if (result->timed_out)
        return (Judgement){.verdict = VERDICT_TIMED_OUT};
    bool has_exited = WIFEXITED(result->wait_status);
    int status = WEXITSTATUS(result->wait_status);
    if ((has_exited ? status == rules->error_status : rules->crash_is_error) ||
        (rules->speaks_tap && result->wait_status != 0))
        return (Judgement){.verdict = VERDICT_FAILED};
    char *output = output_as_lines(rules, result->output);
    Judgement judgement =
        has_exited ? judge_exit(rules, status, output) : (Judgement){.verdict = VERDICT_FAILED};
    free(output);
    if (!rules->expects_failure || judgement.verdict == VERDICT_SKIPPED)
        return judgement;
    return judgement.verdict == VERDICT_FAILED
               ? (Judgement){.verdict = VERDICT_PASSED}
               : (Judgement){VERDICT_FAILED, "it was expected to fail"};
}
