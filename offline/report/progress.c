#include "offline/report/progress.h"

#include <string.h>
#include <unistd.h>

#include "offline/report/trace.h"

static bool can_rewrite_line(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
}

void progress_clear(Progress *progress)
{
    if (progress->has_open_line)
        fputs("\r\033[K", stderr);
    progress->has_open_line = false;
}

void progress_add(Progress *progress, const Outcome *outcome)
{
    bool has_failed = outcome->verdict >= VERDICT_FAILED;
    progress->done++;
    progress->counts[outcome->verdict]++;
    progress->incomplete += outcome->is_incomplete && !has_failed;
    progress->seconds += outcome->seconds;
    progress_clear(progress);
    if (!has_failed && !outcome->is_incomplete && can_rewrite_line()) {
        fprintf(stderr, "[%zu/%zu]", progress->done, progress->total);
        progress_print_counts(progress);
        progress->has_open_line = true;
        return;
    }
    fprintf(stderr, "[%zu/%zu] %s%s: %s\n", progress->done, progress->total,
            verdict_name(outcome->verdict),
            outcome->is_incomplete && !has_failed ? ", but its recording is incomplete" : "",
            outcome->test->name);
    if (has_failed) {
        char *output = outcome_output_end(outcome);
        fprintf(stderr, "%s%s", output,
                output[0] && output[strlen(output) - 1] != '\n' ? "\n" : "");
        free(output);
    }
}

void progress_print_counts(const Progress *progress)
{
    for (Verdict verdict = 0; verdict < VERDICT_LIMIT; verdict++)
        if (progress->counts[verdict] > 0)
            fprintf(stderr, ", %zu %s", progress->counts[verdict], verdict_name(verdict));
    if (progress->incomplete > 0)
        fprintf(stderr, ", %zu incomplete and so always selected", progress->incomplete);
}

bool progress_has_failures(const Progress *progress)
{
    return progress->counts[VERDICT_FAILED] + progress->counts[VERDICT_TIMED_OUT] > 0;
}
