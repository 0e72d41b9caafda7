#include "offline/record/altered_runs.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "offline/base/programs.h"
#include "offline/record/alterer/protocol.h"
#include "offline/record/queue.h"

typedef struct {
    const Alterer *alterer;
    const TestCase *test;
    const Patches *patches;
    RunLimits limits;
    Queue queue;
    AlteredRun *run;
} Errand;

bool alterer_open(Alterer *alterer, const Suite *suite, Error *error)
{
    *alterer = (Alterer){suite, program_find_own(ALTERER_FILE), memfd_create("report", 0)};
    return (alterer->program || program_explain_missing(ALTERER_FILE, error)) &&
           (alterer->report >= 0 ||
            FAIL(error, "cannot create a file in memory: %s", strerror(errno)));
}

void alterer_close(Alterer *alterer)
{
    free(alterer->program);
    if (alterer->report >= 0)
        close(alterer->report);
}

static void append_patch(const Patch *patch, Texts *words)
{
    const Image *image = &patch->binary->image;
    char *bytes = allocate(2 * patch->alteration.length + 1, 1);
    for (size_t i = 0; i < patch->alteration.length; i++)
        sprintf(bytes + 2 * i, "%02x", patch->alteration.bytes[i]);
    VEC_PUSH(*words, copy_text(patch->path));
    VEC_PUSH(*words, format_text("%td", image_bytes_at(image, patch->address).data -
                                            patch->binary->content.bytes));
    VEC_PUSH(*words, format_text("%" PRIu64, patch->address - image->entry));
    VEC_PUSH(*words, bytes);
}

static void wrap(const Errand *errand, Job *job)
{
    VEC_PUSH(job->command, copy_text(errand->alterer->program));
    VEC_PUSH(job->command, format_text("%d", errand->alterer->report));
    VEC_PUSH(job->command, format_text("%zu", errand->limits.output_bytes));
    VEC_EACH (patch, *errand->patches)
        append_patch(patch, &job->command);
    VEC_PUSH(job->command, copy_text("--"));
    /* LeakSanitizer ends a traced process with an error of its own. */
    const char *options = test_variable(errand->test, "LSAN_OPTIONS");
    VEC_PUSH(job->environment,
             format_text("LSAN_OPTIONS=%s:detect_leaks=0", options ? options : ""));
    job->timeout_seconds = errand->limits.seconds;
}

static bool next(void *context, Job *job)
{
    Errand *errand = context;
    while (queue_take(&errand->queue, &job->id)) {
        if (queue_failed_fixture(&errand->queue, job->id)) {
            queue_done(&errand->queue, job->id, true);
            continue;
        }
        const TestCase *test = &errand->alterer->suite->items[job->id];
        test_append_environment(test, &job->environment);
        job->folder = test->folder;
        job->capture = judge_capture(&test->rules);
        job->timeout_seconds = test->timeout_seconds;
        if (test == errand->test)
            wrap(errand, job);
        VEC_EACH (word, test->command)
            VEC_PUSH(job->command, copy_text(*word));
        return true;
    }
    return false;
}

static char *read_output(const JobResult *result)
{
    FileContent output = stream_read(result->output),
                errors = result->errors ? stream_read(result->errors) : (FileContent){0};
    size_t size = output.size + errors.size;
    char *text = allocate(size + 1, 1);
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = i < output.size ? output.bytes[i] : errors.bytes[i - output.size];
        text[i] = (char)(byte ? byte : ' ');
    }
    free(output.bytes);
    free(errors.bytes);
    return text;
}

static bool take_altered(const Errand *errand, const JobResult *result, Error *error)
{
    AlteredReport report = {0};
    int descriptor = errand->alterer->report;
    if (pread(descriptor, &report, sizeof report, 0) < 0 || ftruncate(descriptor, 0) != 0)
        return FAIL(error, "cannot read what " ALTERER_FILE " reports: %s", strerror(errno));
    if (report.obstacle)
        return FAIL(error,
                    "experiments need ptrace and seccomp, of Linux 5.3 or later, and cannot use "
                    "them here: %s",
                    strerror(report.obstacle));
    errand->run->seconds = result->seconds;
    if (!report.has_ended)
        return true;
    JobResult ended = *result;
    ended.wait_status = report.wait_status;
    ended.timed_out = false;
    *errand->run = (AlteredRun){judge(&errand->test->rules, &ended).verdict,
                                report.wait_status,
                                report.has_loaded,
                                report.has_crashed,
                                report.has_aborted,
                                result->seconds,
                                read_output(result)};
    return true;
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    Errand *errand = context;
    const TestCase *test = &errand->alterer->suite->items[result->id];
    bool is_altered = test == errand->test;
    queue_done(&errand->queue, result->id,
               !is_altered && judge(&test->rules, result).verdict >= VERDICT_FAILED);
    return !is_altered || take_altered(errand, result, error);
}

bool alterer_run(const Alterer *alterer, const TestCase *test, const Patches *patches,
                 RunLimits limits, AlteredRun *run, Error *error)
{
    *run = (AlteredRun){.verdict = VERDICT_TIMED_OUT};
    Plan plan;
    plan_init(&plan, alterer->suite);
    plan_add(&plan, test - alterer->suite->items);
    plan_add_cleanups(&plan);
    Errand errand = {alterer, test, patches, limits, .run = run};
    queue_init(&errand.queue, &plan, 1);
    bool is_run = jobs_run(&(Jobs){next, finished, &errand}, error);
    run->output = run->output ? run->output : copy_text("");
    queue_free(&errand.queue);
    plan_free(&plan);
    return is_run;
}
