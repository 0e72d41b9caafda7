#include "offline/suite/native.h"

typedef struct {
    const Suite *suite;
    const RunOptions *options;
} NativeRun;

static const char *prepare(void *context, size_t index, Texts *command)
{
    const TestCase *test = &((const NativeRun *)context)->suite->items[index];
    VEC_EACH (word, test->command)
        VEC_PUSH(*command, copy_text(*word));
    return test->folder;
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    (void)error;
    const NativeRun *run = context;
    Outcome outcome = outcome_of(&run->suite->items[result->index], result);
    run->options->ended(run->options->context, &outcome);
    return true;
}

bool run_natively(const Suite *suite, const RunOptions *options, Error *error)
{
    Jobs jobs = {
        suite->count, options->parallel, options->timeout_seconds,    options->captures_output,
        prepare,      finished,          &(NativeRun){suite, options}};
    return jobs_run(&jobs, error);
}
