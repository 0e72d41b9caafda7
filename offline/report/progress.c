#include "offline/report/progress.h"

#include <string.h>
#include <unistd.h>

#include "offline/report/messages.h"
#include "offline/report/trace.h"

bool progress_can_rewrite_line(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
}

void progress_init(Progress *progress, size_t total)
{
    *progress = (Progress){.total = total};
}

void progress_extend(Progress *progress, size_t count)
{
    progress->total += count;
    progress_clear(progress);
    fprintf(stderr, "the tests changed files that others use; running %zu more\n", count);
}

void progress_clear(Progress *progress)
{
    if (progress->has_open_line)
        fputs("\r\033[K", stderr);
    progress->has_open_line = false;
}

static void print_verdict(Verdict verdict)
{
    static const char *const colours[] = {[VERDICT_PASSED] = "32",
                                          [VERDICT_SKIPPED] = "33",
                                          [VERDICT_FAILED] = "1;31",
                                          [VERDICT_TIMED_OUT] = "1;31"};
    const char *refusal = getenv("NO_COLOR");
    if (progress_can_rewrite_line() && !(refusal && refusal[0]))
        fprintf(stderr, "\033[%sm%s\033[m", colours[verdict], verdict_name(verdict));
    else
        fputs(verdict_name(verdict), stderr);
}

static void print_counts(const Progress *progress)
{
    for (Verdict verdict = 0; verdict <= VERDICT_TIMED_OUT; verdict++) {
        if (progress->counts[verdict] > 0) {
            fprintf(stderr, ", %zu ", progress->counts[verdict]);
            print_verdict(verdict);
        }
    }
    if (progress->always_selected > 0)
        fprintf(stderr, ", %zu always selected", progress->always_selected);
}

static void print_failure(const Outcome *outcome)
{
    char *how = outcome_failure(outcome);
    const char *output = outcome->output ? outcome->output : "";
    if (outcome->verdict == VERDICT_FAILED)
        fprintf(stderr, " (%s)", how);
    if (outcome->fails_only_natively)
        fputs(", natively, though not under Valgrind", stderr);
    fprintf(stderr, "\n%s%s", output, output[0] && output[strlen(output) - 1] != '\n' ? "\n" : "");
    free(how);
}

void progress_add(Progress *progress, const Outcome *outcome)
{
    bool has_failed = outcome_has_failed(outcome);
    progress->done++;
    progress->counts[outcome->verdict]++;
    progress_clear(progress);
    if (outcome->warning)
        warning_print("%s", outcome->warning);
    fprintf(stderr, "[%zu/%zu]", progress->done, progress->total);
    if (!has_failed && !outcome->obstacle && progress_can_rewrite_line()) {
        print_counts(progress);
        progress->has_open_line = true;
        return;
    }
    fputc(' ', stderr);
    print_verdict(outcome->verdict);
    fprintf(stderr, ": %s", outcome->test->name);
    if (has_failed)
        print_failure(outcome);
    else
        fputc('\n', stderr);
    if (outcome->obstacle)
        progress_add_obstacle(progress, outcome->test, outcome->obstacle);
}

void progress_add_obstacle(Progress *progress, const TestCase *test, const char *obstacle)
{
    progress->always_selected++;
    progress_clear(progress);
    warning_print("\"%s\" will always be selected: it %s", test->name, obstacle);
}

void progress_print_recorded(const Progress *progress, const Store *store)
{
    fprintf(stderr, "recorded %zu test%s in %s", progress->done, plural_ending(progress->done),
            store->folder);
    print_counts(progress);
    fputc('\n', stderr);
}

void progress_print_ran(const Progress *progress, size_t left_out, double seconds)
{
    size_t total = progress->done + left_out;
    fprintf(stderr, "ran %zu of %zu test%s in %.2f s", progress->done, total, plural_ending(total),
            seconds);
    print_counts(progress);
    fprintf(stderr, "; left out %zu", left_out);
}

bool progress_has_failures(const Progress *progress)
{
    return progress->counts[VERDICT_FAILED] + progress->counts[VERDICT_TIMED_OUT] > 0;
}

void progress_print_wait(Progress *progress, const TestCase *test)
{
    progress_clear(progress);
    fprintf(stderr, "waiting for \"%s\", which another rts-offline is running\n", test->name);
}
