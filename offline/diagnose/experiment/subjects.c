#include "offline/diagnose/experiment/subjects.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

/* An altered test may take this much longer, and print this much more. */
#define SLOWDOWN 3
#define SLACK_SECONDS 0.1
#define SLACK_BYTES (1 << 20)
#define MAX_OUTPUT_BYTES (64 << 20)

/* The most of the budget for one unaltered run. A test that hung would use all of it, each time. */
#define FAILING_SHARE (1.0 / 3)
#define PASSING_SHARE (1.0 / 15)
#define HUNG_SHARE (1.0 / 30)

typedef struct Subject {
    const TestCase *test; /* NULL if the suite lacks it */
    bool is_measured, has_run_altered;
    const char *obstacle;
    AlteredRun baseline;
    Complaints complaints;
    RunLimits limits;
} Subject;

static const TestRun *test_run_of(const Subjects *subjects, uint32_t test)
{
    return &subjects->localization->test_runs.all.items[test];
}

bool subjects_open(Subjects *subjects, const Localization *localization, const Suite *suite,
                   const Patches *placebo, double budget, Error *error)
{
    size_t count = localization->test_runs.all.count;
    *subjects = (Subjects){localization,
                           .placebo = placebo,
                           .budget = budget,
                           .deadline = now_seconds() + budget,
                           .all = allocate(count, sizeof(Subject)),
                           .error = error};
    timings_read(&subjects->native_runs, localization->test_runs.store, NATIVE_RUNS_NAME);
    Map by_name = {0};
    VEC_EACH (test, *suite)
        map_put_text(&by_name, test->name, (uintptr_t)test);
    for (size_t i = 0; i < count; i++)
        subjects->all[i].test =
            (const TestCase *)map_get_text(&by_name, test_run_of(subjects, i)->name);
    map_free(&by_name);
    return alterer_open(&subjects->alterer, suite, error);
}

void subjects_close(Subjects *subjects)
{
    for (size_t i = 0; i < subjects->localization->test_runs.all.count; i++) {
        free(subjects->all[i].baseline.output);
        free(subjects->all[i].complaints.hashes.items);
    }
    free(subjects->all);
    timings_free(&subjects->native_runs);
    alterer_close(&subjects->alterer);
}

double subject_seconds(const Subjects *subjects, uint32_t test)
{
    const Timing *timing = timings_get(&subjects->native_runs, test_run_of(subjects, test)->name);
    return subjects->all[test].is_measured ? subjects->all[test].baseline.seconds
           : timing                        ? timing->seconds
                                           : 0;
}

bool subject_is_silent(const Subjects *subjects, uint32_t test)
{
    return !subjects->all[test].baseline.output[0];
}

static int compare_times(const void *left, const void *right, void *subjects)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    double difference = subject_seconds(subjects, a) - subject_seconds(subjects, b);
    return difference != 0 ? (difference < 0 ? -1 : 1)
                           : strcmp(test_run_of(subjects, a)->name, test_run_of(subjects, b)->name);
}

void subjects_sort(const Subjects *subjects, Ids *tests)
{
    if (tests->count > 0)
        qsort_r(tests->items, tests->count, sizeof *tests->items, compare_times, (void *)subjects);
}

/* False if it did not run, or was stopped by the end of the budget. Free the output either way. */
static bool run_test(Subjects *subjects, const Subject *subject, const Patches *patches,
                     RunLimits limits, AlteredRun *run)
{
    *run = (AlteredRun){0};
    double left = subjects->deadline - now_seconds();
    bool is_cut = left < limits.seconds;
    if (subjects->has_given_up || left <= 0)
        return false;
    limits.seconds = fmin(limits.seconds, left);
    subjects->runs++;
    subjects->has_given_up =
        !alterer_run(&subjects->alterer, subject->test, patches, limits, run, subjects->error);
    return !subjects->has_given_up && !(is_cut && run->verdict == VERDICT_TIMED_OUT);
}

static bool has_hung(const TestRun *test_run)
{
    Recording recording;
    bool has_timed_out = recording_load(&recording, test_run->folder, &(Error){0}) &&
                         recording.verdict == VERDICT_TIMED_OUT;
    recording_free(&recording);
    return has_timed_out;
}

/* On a busy machine even the shortest test may wait for its turn. */
static double slack_seconds(void)
{
    double load = 0;
    getloadavg(&load, 1);
    return SLACK_SECONDS * fmax(1, load / (double)sysconf(_SC_NPROCESSORS_ONLN));
}

static const char *measure(Subjects *subjects, Subject *subject, const TestRun *test_run)
{
    if (!subject->test)
        return "is not in this suite";
    bool has_failed = test_run->status == RUN_STATUS_FAILED,
         hangs = has_failed && has_hung(test_run);
    RunLimits limits = {subjects->budget * (hangs        ? HUNG_SHARE
                                            : has_failed ? FAILING_SHARE
                                                         : PASSING_SHARE),
                        MAX_OUTPUT_BYTES};
    if (hangs && subject->test->timeout_seconds > 0)
        limits.seconds = fmin(limits.seconds, subject->test->timeout_seconds);
    AlteredRun *run = &subject->baseline;
    if (!run_test(subjects, subject, subjects->placebo, limits, run) ||
        (run->verdict == VERDICT_TIMED_OUT && !hangs))
        return "takes too long for this --budget";
    if ((run->verdict >= VERDICT_FAILED) != has_failed)
        return has_failed ? "does not fail now" : "does not pass now";
    if (run->verdict != VERDICT_TIMED_OUT && !run->has_loaded)
        return "does not run the recorded binaries";
    subject->complaints = complaints_read(run->output, run->wait_status);
    subject->limits =
        (RunLimits){run->verdict == VERDICT_TIMED_OUT ? limits.seconds
                                                      : SLOWDOWN * run->seconds + slack_seconds(),
                    SLOWDOWN * strlen(run->output) + SLACK_BYTES};
    /* Once mended, it goes on from where it used to stop. */
    if (has_failed)
        subject->limits.seconds = fmax(subject->limits.seconds, SLOWDOWN * slack_seconds());
    return NULL;
}

const char *subject_obstacle(Subjects *subjects, uint32_t test)
{
    Subject *subject = &subjects->all[test];
    if (!subject->is_measured)
        subject->obstacle = measure(subjects, subject, test_run_of(subjects, test));
    subject->is_measured = true;
    return subject->obstacle;
}

static Response compare(const Subject *subject, const AlteredRun *run)
{
    static const ResponseKind of_trend[] = {[TREND_SAME] = RESPONSE_SAME,
                                            [TREND_WORSE] = RESPONSE_WORSE,
                                            [TREND_DIFFERENT] = RESPONSE_DIFFERENT,
                                            [TREND_BETTER] = RESPONSE_BETTER};
    const AlteredRun *baseline = &subject->baseline;
    bool had_failed = baseline->verdict >= VERDICT_FAILED;
    if (run->verdict == VERDICT_TIMED_OUT)
        return (Response){.kind = baseline->verdict == VERDICT_TIMED_OUT ? RESPONSE_SAME
                                                                         : RESPONSE_WRECKED};
    if (!run->has_loaded)
        return (Response){.kind = RESPONSE_NONE};
    if (run->verdict == VERDICT_PASSED)
        return (Response){.kind = had_failed ? RESPONSE_MENDED : RESPONSE_SAME};
    if (run->has_crashed && !baseline->has_crashed)
        return (Response){.kind = RESPONSE_WRECKED};
    if (!had_failed || run->verdict == VERDICT_SKIPPED ||
        (run->has_aborted && !baseline->has_aborted))
        return (Response){.kind = RESPONSE_WORSE};
    Complaints complaints = complaints_read(run->output, run->wait_status);
    Response response;
    response.kind =
        of_trend[complaints_compare(&subject->complaints, &complaints, &response.added)];
    free(complaints.hashes.items);
    return response;
}

Response subject_try(Subjects *subjects, uint32_t test, const Patches *patches)
{
    Subject *subject = &subjects->all[test];
    AlteredRun run;
    subject->has_run_altered = true;
    Response response = run_test(subjects, subject, patches, subject->limits, &run)
                            ? compare(subject, &run)
                            : (Response){0};
    free(run.output);
    return response;
}

void subject_restore(Subjects *subjects, uint32_t test)
{
    const Subject *subject = &subjects->all[test];
    if (!subject->has_run_altered || subjects->has_given_up)
        return;
    AlteredRun run;
    subjects->has_given_up = !alterer_run(&subjects->alterer, subject->test, subjects->placebo,
                                          subject->limits, &run, subjects->error);
    free(run.output);
}
