#include "offline/record/executor.h"

#include <unistd.h>

#include "offline/record/attempts.h"
#include "offline/record/case_servers.h"
#include "offline/record/common_blocks.h"
#include "offline/record/fork_servers.h"
#include "offline/record/queue.h"
#include "offline/store/test_locks.h"

enum {
    /* For a server that a cleanup has just stopped to write its trace. */
    SETTLING_TRIES = 20,
    SETTLING_MICROSECONDS = 50000
};

typedef struct {
    const Plan *plan;
    const RunOptions *options;
    Queue queue;
    ForkServers servers;
    CaseServers case_servers;
    Attempts *tests;        /* by the suite's index */
    VEC(size_t) retries;    /* which keep their locks */
    VEC(size_t) incomplete; /* whose processes may yet end */
    int locks;
    const TestCase *held_up; /* taken from the queue, but another command is running it */
    bool has_run_natively, has_told_of_lost_verdict;
} Executor;

static void conclude(Executor *executor, size_t index, const Outcome *outcome)
{
    test_lock_release(executor->locks, outcome->test->name);
    queue_done(&executor->queue, index, outcome_has_failed(outcome));
    executor->options->ended(executor->options->context, outcome);
}

/* NULL if the test can run. */
static char *why_not_runnable(const Executor *executor, size_t index)
{
    const TestCase *test = &executor->plan->suite->items[index],
                   *fixture = queue_failed_fixture(&executor->queue, index);
    char *why = fixture
                    ? format_text("it was not run, since its fixture \"%s\" failed", fixture->name)
                    : NULL;
    VEC_EACH (file, test->required_files) {
        char *path = path_join(test->folder, *file);
        if (!why && access(path, F_OK) != 0)
            why = format_text("it was not run, since it requires %s", path);
        free(path);
    }
    if (!why && !file_is_folder(test->folder))
        why = format_text("it was not run, since its folder %s is missing", test->folder);
    double deadline = executor->options->deadline;
    if (!why && deadline > 0 && executor->plan->entries[index].is_stale && now_seconds() > deadline)
        why = copy_text("it was not run, since the time was up");
    return why;
}

static bool take_locked(Executor *executor, size_t *index)
{
    const TestCase *tests = executor->plan->suite->items;
    if (executor->held_up)
        *index = executor->held_up - tests;
    else if (!queue_take(&executor->queue, index))
        return false;
    executor->held_up = test_lock_try(executor->locks, tests[*index].name) ? NULL : &tests[*index];
    return !executor->held_up;
}

static bool take_runnable(Executor *executor, size_t *index)
{
    const Plan *plan = executor->plan;
    while (take_locked(executor, index)) {
        char *why = why_not_runnable(executor, *index);
        if (!why) {
            attempts_init(&executor->tests[*index], plan, *index, executor->options);
            return true;
        }
        conclude(
            executor, *index,
            &(Outcome){.test = &plan->suite->items[*index], .verdict = VERDICT_FAILED, .why = why});
        free(why);
    }
    return false;
}

static bool next(void *context, Job *job)
{
    Executor *executor = context;
    fork_servers_seal(&executor->servers);
    if (executor->retries.count > 0)
        job->id = executor->retries.items[--executor->retries.count];
    else if (!take_runnable(executor, &job->id))
        return false;
    if (attempts_fill_job(&executor->tests[job->id], job))
        fork_servers_offer(&executor->servers, job);
    else
        case_servers_offer(&executor->case_servers, job);
    return true;
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    Executor *executor = context;
    Attempts *attempts = &executor->tests[result->id];
    fork_servers_release(&executor->servers, result->id);
    bool is_well = attempts_take_result(attempts, result, error);
    executor->has_run_natively |= attempts->has_native_time;
    Outcome *outcome = attempts->final;
    if (!outcome) {
        VEC_PUSH(executor->retries, result->id);
        return is_well;
    }
    if (!outcome->warning && attempts->lost_verdict && !executor->has_told_of_lost_verdict) {
        outcome->warning = attempts->lost_verdict;
        executor->has_told_of_lost_verdict = true;
    }
    if (attempts->is_incomplete)
        VEC_PUSH(executor->incomplete, result->id);
    conclude(executor, result->id, outcome);
    return is_well;
}

/* This waits for the end of the run, since a later test may stop what an earlier one started. */
static void report_incomplete(const Executor *executor)
{
    const RunOptions *options = executor->options;
    int tries_left = SETTLING_TRIES;
    VEC_EACH (index, executor->incomplete) {
        const Attempts *attempts = &executor->tests[*index];
        for (; attempts->test->is_setup && tries_left > 0 && attempts_left_incomplete(attempts);
             tries_left--)
            usleep(SETTLING_MICROSECONDS);
        if (attempts_left_incomplete(attempts))
            options->obstructed(options->context, attempts->test,
                                "has an incomplete recording: one of its processes was killed or "
                                "is still running, or the store's disk is full");
    }
}

/* Another shard may have added its own tests to the file meanwhile. */
static void save_times(const RunOptions *options)
{
    Timings stored;
    timings_read(&stored, options->store, NATIVE_RUNS_NAME);
    timings_add_missing(options->native_runs, &stored);
    timings_write(options->native_runs, options->store, NATIVE_RUNS_NAME, true);
    timings_free(&stored);
}

static bool run_jobs(Executor *executor, Error *error)
{
    const RunOptions *options = executor->options;
    Jobs jobs = {.next = next, .finished = finished, .context = executor};
    while (jobs_run(&jobs, error)) {
        if (!executor->held_up)
            return true;
        if (options->waits)
            options->waits(options->context, executor->held_up);
        test_lock_await(executor->locks, executor->held_up->name);
    }
    for (size_t i = 0; i < executor->plan->suite->count; i++)
        attempts_abandon(&executor->tests[i]);
    return false;
}

bool run_plan(const Plan *plan, const RunOptions *options, Error *error)
{
    Executor executor = {
        .plan = plan, .options = options, .tests = allocate(plan->suite->count, sizeof(Attempts))};
    queue_init(&executor.queue, plan, options->parallel);
    fork_servers_init(&executor.servers, plan, options->recorder, options->parallel);
    case_servers_init(&executor.case_servers, plan, options->recorder != NULL);
    if (options->recorder && plan->order.count > 0)
        store_create(options->store, &(Error){0});
    executor.locks = plan->order.count > 0 ? test_locks_open(options->store) : -1;
    bool is_run = common_blocks_share(plan, options->recorder, error) && run_jobs(&executor, error);
    store_unlock(executor.locks);
    fork_servers_free(&executor.servers);
    case_servers_free(&executor.case_servers);
    if (is_run && options->obstructed)
        report_incomplete(&executor);
    if (executor.has_run_natively)
        save_times(options);
    queue_free(&executor.queue);
    for (size_t i = 0; i < plan->suite->count; i++)
        attempts_free(&executor.tests[i]);
    free(executor.tests);
    free(executor.retries.items);
    free(executor.incomplete.items);
    return is_run;
}
