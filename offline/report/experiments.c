#include "offline/report/experiments.h"

#include "offline/base/jobs.h"
#include "offline/report/progress.h"

#define TERMINAL_SECONDS 0.1
#define LOG_SECONDS 5

void experiments_print_start(ExperimentProgress *progress, double budget)
{
    *progress = (ExperimentProgress){.start = now_seconds(), .budget = budget};
    fprintf(stderr,
            "experimenting for at most %g s: the tests run on altered code, which may misbehave; "
            "the build is not changed\n",
            budget);
}

void experiments_clear_progress(ExperimentProgress *progress)
{
    if (progress->has_open_line)
        fputs("\r\033[K", stderr);
    progress->has_open_line = false;
}

void experiments_print_progress(void *context, const Findings *findings)
{
    ExperimentProgress *progress = context;
    double now = now_seconds();
    bool is_terminal = progress_can_rewrite_line();
    if (now - progress->last_shown < (is_terminal ? TERMINAL_SECONDS : LOG_SECONDS))
        return;
    experiments_clear_progress(progress);
    fprintf(stderr, "[%zu/%zu] %.0f of %g s; %zu made a test pass%s", findings->made,
            findings->possible, now - progress->start, progress->budget, findings->mending,
            is_terminal ? "" : "\n");
    progress->has_open_line = is_terminal;
    progress->last_shown = now;
}

void experiments_note(const Findings *findings, Texts *notes)
{
    if (!findings->lines)
        return;
    VEC_PUSH(
        *notes,
        format_text("made %zu of %zu experiments, on %zu line%s; %zu mended a test%s",
                    findings->made, findings->possible, findings->tried_lines,
                    plural_ending(findings->tried_lines), findings->mending,
                    findings->made < findings->possible ? "; a larger --budget makes more" : ""));
    if (findings->unsteady > 0)
        VEC_PUSH(
            *notes,
            format_text("%zu good result%s did not repeat, and did not count; a test may be flaky",
                        findings->unsteady, plural_ending(findings->unsteady)));
    VEC_EACH (note, findings->notes)
        VEC_PUSH(*notes, copy_text(*note));
}

static const Finding *finding_at(const Localization *localization, LineId line)
{
    const Finding *lines = localization->findings.lines;
    return lines && lines[line].tried ? &lines[line] : NULL;
}

char *finding_phrase(const Localization *localization, LineId line)
{
    const Finding *finding = finding_at(localization, line);
    if (finding && finding->disables_check)
        return format_text("%s: only disables a check", finding->alteration.words);
    if (!finding || finding->strength == 0)
        return NULL;
    return format_text("%s: %s %u of %u failing, breaks %u of %u passing",
                       finding->alteration.words,
                       finding->mended     ? "mends"
                       : finding->improved ? "partly mends"
                                           : "changes the failure in",
                       finding->mended     ? finding->mended
                       : finding->improved ? finding->improved
                                           : finding->disturbed,
                       finding->failing, finding->broken, finding->passing);
}

json_t *json_finding(const Localization *localization, LineId line)
{
    const Finding *finding = finding_at(localization, line);
    if (!finding)
        return json_null();
    return json_pack("{si ss si si si si si si sb sf}", "tried", (int)finding->tried, "alteration",
                     finding->alteration.words, "failing", (int)finding->failing, "mended",
                     (int)finding->mended, "partly_mended", (int)finding->improved, "changed",
                     (int)finding->disturbed, "passing", (int)finding->passing, "broken",
                     (int)finding->broken, "disables_check", finding->disables_check, "strength",
                     finding->strength);
}

json_t *json_experiments(const Findings *findings)
{
    return json_pack("{sI sI sI sI}", "made", (json_int_t)findings->made, "possible",
                     (json_int_t)findings->possible, "mending", (json_int_t)findings->mending,
                     "runs", (json_int_t)findings->runs);
}
