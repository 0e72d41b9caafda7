#include "offline/record/runner.h"

#include <string.h>
#include <unistd.h>

#include "offline/record/confirmation.h"
#include "offline/record/diagnosis.h"
#include "offline/record/judge.h"
#include "offline/record/leftovers.h"
#include "offline/record/queue.h"
#include "offline/record/servers.h"
#include "offline/store/differences.h"
#include "offline/store/native_runs.h"
#include "offline/store/verdicts.h"

enum {
    /* For a server that a cleanup has just stopped to write its trace. */
    SETTLING_TRIES = 20,
    SETTLING_MICROSECONDS = 50000
};

typedef struct {
    bool is_to_record;  /* and that has not been done */
    bool runs_natively; /* in the job that is next, or under way */
    RecorderStart start;
    uint64_t earlier_run; /* which the new recording replaces; or 0 */
    int earlier_list;
    Outcome recorded, native; /* each has no test until that run has ended */
    bool has_started_afresh;
    VEC(size_t) setups; /* to run natively in its place before it runs again; the last goes first */
    char *warning;
} TestState;

typedef struct {
    const Plan *plan;
    const RunOptions *options;
    Queue queue;
    Servers servers;
    TestState *tests;       /* by the suite's index */
    VEC(size_t) retries;    /* which keep their locks */
    VEC(size_t) incomplete; /* whose processes may yet end */
    bool has_run_natively;
    Error lost_verdict; /* the first that could not be written */
    bool has_told_of_loss;
} Session;

static const TestCase *test_at(const Session *session, size_t index)
{
    return &session->plan->suite->items[index];
}

static void conclude(Session *session, size_t index, Outcome *outcome)
{
    outcome->warning = session->tests[index].warning;
    if (!outcome->warning && session->lost_verdict.message[0] && !session->has_told_of_loss) {
        outcome->warning = session->lost_verdict.message;
        session->has_told_of_loss = true;
    }
    queue_done(&session->queue, index, outcome_has_failed(outcome));
    session->options->ended(session->options->context, outcome);
}

static void retry(Session *session, size_t index, bool natively)
{
    session->tests[index].runs_natively = natively;
    VEC_PUSH(session->retries, index);
}

/* NULL if the test can run. */
static char *hindrance(const Session *session, size_t index)
{
    const TestCase *test = &session->plan->suite->items[index],
                   *fixture = queue_failed_fixture(&session->queue, index);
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
    return why;
}

/* Where it is plain beforehand that the native verdict will count, that run goes first: a second
 * run meets what the first has left behind, and a cleanup finds nothing to remove. */
static void prepare(Session *session, size_t index)
{
    const RunOptions *options = session->options;
    const TestCase *test = test_at(session, index);
    TestState *state = &session->tests[index];
    state->runs_natively = !options->recorder || !session->plan->entries[index].is_stale;
    if (state->runs_natively)
        return;
    char *folder = store_test_folder(options->store, test->name);
    Recording earlier;
    bool is_known = recording_load(&earlier, folder, &(Error){0});
    state->is_to_record = true;
    state->start = options->keeps_terminal ? START_PLAIN : START_SILENT;
    state->earlier_run = is_known ? earlier.run : 0;
    state->earlier_list = is_known ? (int)earlier.recorded : -1;
    state->runs_natively =
        !options->keeps_terminal &&
        (native_run_has_failed(options->store, options->native_runs, test->name) ||
         (is_known && !test->is_setup && recording_may_differ_natively(&earlier)));
    recording_free(&earlier);
    free(folder);
}

static bool take_runnable(Session *session, size_t *index)
{
    while (queue_take(&session->queue, index)) {
        char *why = hindrance(session, *index);
        if (!why) {
            prepare(session, *index);
            return true;
        }
        conclude(session, *index,
                 &(Outcome){.test = &session->plan->suite->items[*index],
                            .verdict = VERDICT_FAILED,
                            .why = why});
        free(why);
    }
    return false;
}

static bool next(void *context, Job *job)
{
    Session *session = context;
    const RunOptions *options = session->options;
    servers_seal(&session->servers);
    if (session->retries.count > 0)
        job->id = session->retries.items[--session->retries.count];
    else if (!take_runnable(session, &job->id))
        return false;
    const TestState *state = &session->tests[job->id];
    const TestCase *test = test_at(
        session, state->setups.count > 0 ? state->setups.items[state->setups.count - 1] : job->id);
    VEC_EACH (word, test->command)
        VEC_PUSH(job->command, copy_text(*word));
    test_append_environment(test, &job->environment);
    job->folder = test->folder;
    job->timeout_seconds =
        options->timeout_seconds > 0 ? options->timeout_seconds : test->timeout_seconds;
    job->capture = options->keeps_terminal ? CAPTURE_NOTHING : judge_capture(&test->rules);
    job->awaits_output = test->rules.awaits_output;
    if (state->runs_natively)
        return true;
    recorder_wrap(options->recorder, session->plan->suite, test, state->earlier_list, state->start,
                  job);
    if (state->start == START_SILENT)
        servers_offer(&session->servers, job);
    return true;
}

static bool explain_no_recording(const TestCase *test, const JobResult *result, Error *error)
{
    char *said = output_end(result);
    for (size_t length = strlen(said); length > 0 && said[length - 1] == '\n';)
        said[--length] = '\0';
    error_set(error, "Valgrind left no recording of \"%s\"%s%s", test->name, said[0] ? ":\n" : "",
              said);
    free(said);
    return false;
}

/* Fails unless the test has a recording from this session. Free it either way. */
static bool load_fresh(const TestState *state, const char *folder, Recording *recording)
{
    return recording_load(recording, folder, &(Error){0}) && recording->run != state->earlier_run;
}

static const char *obstacle_of(const Outcome *outcome, const Recording *recording,
                               const char *folder)
{
    if (recording->verdict == VERDICT_NATIVE_ONLY && recording_mismatch(recording, folder))
        return recording_mismatch(recording, folder);
    const char *recorded = recording_obstacle(recording);
    const char *diagnosed =
        recorded || outcome_has_failed(outcome) ? diagnose_program(outcome->test) : NULL;
    return diagnosed ? diagnosed : recorded;
}

/* Ends a test that has run under the recorder, and perhaps natively too. */
static bool settle(Session *session, size_t index, Error *error)
{
    TestState *state = &session->tests[index];
    Outcome *outcome = state->native.test ? &state->native : &state->recorded;
    outcome->fails_only_natively =
        outcome_has_failed(outcome) && !outcome_has_failed(&state->recorded);
    char *folder = store_test_folder(session->options->store, outcome->test->name);
    Recording recording;
    bool is_fresh = load_fresh(state, folder, &recording), is_stored = true;
    if (is_fresh && state->native.test) {
        is_stored = confirmation_store(&recording, folder, state->recorded.verdict,
                                       state->native.verdict, error);
        recording_free(&recording);
        is_fresh = load_fresh(state, folder, &recording);
    }
    outcome->obstacle = is_fresh ? obstacle_of(outcome, &recording, folder)
                                 : "ran out of time before Valgrind had started it";
    if (!outcome->obstacle && recording.verdict == VERDICT_INCOMPLETE)
        VEC_PUSH(session->incomplete, index);
    conclude(session, index, outcome);
    recording_free(&recording);
    free(folder);
    return is_stored;
}

/* Writes down what the traces cannot tell. A single command has the recorder's own rules. */
static bool store_verdict(const Session *session, const Recording *recording, const char *folder,
                          Verdict verdict, Error *error)
{
    if (verdict == VERDICT_TIMED_OUT)
        return recording_mark_timed_out(recording, folder, error);
    return (session->options->keeps_terminal && verdict == recording->verdict) ||
           recording_set_verdict(recording, folder, verdict, error);
}

static bool is_incomplete(const Store *store, const TestCase *test)
{
    char *folder = store_test_folder(store, test->name);
    Recording recording;
    bool is_loaded = recording_load(&recording, folder, &(Error){0});
    Verdict verdict = recording.verdict;
    recording_free(&recording);
    free(folder);
    return !is_loaded || verdict == VERDICT_INCOMPLETE;
}

static bool take_recording(Session *session, size_t index, const Recording *recording,
                           const char *folder, Error *error)
{
    TestState *state = &session->tests[index];
    Verdict verdict = state->recorded.verdict;
    const TestCase *test = state->recorded.test;
    if (!store_verdict(session, recording, folder, verdict, error))
        return false;
    bool needs_native =
        !session->options->keeps_terminal &&
        (state->start == START_IN_SHELL || confirmation_is_needed(test, recording, verdict));
    /* A fixture whose server is still running is not set up a second time. */
    if (needs_native && test->is_setup && verdict == VERDICT_PASSED &&
        !recording_obstacle(recording) && is_incomplete(session->options->store, test))
        needs_native = false;
    if (needs_native && verdict < VERDICT_FAILED &&
        !recording_set_mismatch(recording, folder, MISMATCH_UNCONFIRMED, error))
        return false;
    if (!needs_native || state->native.test)
        return settle(session, index, error);
    retry(session, index, true);
    return true;
}

static bool finish_recorded(Session *session, const JobResult *result, Error *error)
{
    size_t index = result->id;
    TestState *state = &session->tests[index];
    char *folder = store_test_folder(session->options->store, state->recorded.test->name);
    Recording recording;
    bool is_well = true;
    state->is_to_record = false;
    if (load_fresh(state, folder, &recording)) {
        is_well = take_recording(session, index, &recording, folder, error);
    } else if (result->timed_out && state->native.test) {
        is_well = settle(session, index, error);
    } else if (result->timed_out && !session->options->keeps_terminal) {
        retry(session, index, true);
    } else if (state->start != START_IN_SHELL) {
        state->start = state->start == START_SILENT ? START_BARE : START_IN_SHELL;
        retry(session, index, false);
    } else {
        is_well = explain_no_recording(state->recorded.test, result, error);
    }
    recording_free(&recording);
    free(folder);
    return is_well;
}

static void plan_setups(Session *session, size_t cleanup)
{
    for (size_t i = session->plan->suite->count; i-- > 0;) {
        bool is_its_setup = false;
        VEC_EACH (dependency, test_at(session, i)->dependencies)
            is_its_setup |= dependency->kind == DEPENDENCY_CLEANUP && dependency->other == cleanup;
        if (is_its_setup && test_at(session, i)->is_setup)
            VEC_PUSH(session->tests[cleanup].setups, i);
    }
}

/* A test that has failed natively after its recorded run may only have met what that left behind.
 * Says whether that could be undone, for one more try. */
static bool start_afresh(Session *session, size_t index)
{
    TestState *state = &session->tests[index];
    const char *name = test_at(session, index)->name;
    char *folder = store_test_folder(session->options->store, name);
    Recording recording;
    if (load_fresh(state, folder, &recording)) {
        const char *removed = leftovers_removed_file(&recording);
        if (removed)
            plan_setups(session, index);
        state->has_started_afresh = state->setups.count > 0 || leftovers_clear(&recording);
        if (removed && !state->has_started_afresh)
            state->warning = format_text("\"%s\" may have failed only because it ran twice: its "
                                         "recorded run had removed %s",
                                         name, removed);
    }
    recording_free(&recording);
    free(folder);
    return state->has_started_afresh;
}

static bool finish_native(Session *session, size_t index, Error *error)
{
    TestState *state = &session->tests[index];
    Outcome *outcome = &state->native;
    if (outcome_has_failed(outcome) && state->recorded.test &&
        !outcome_has_failed(&state->recorded) && !state->has_started_afresh &&
        start_afresh(session, index)) {
        retry(session, index, true);
        return true;
    }
    Error problem;
    session->has_run_natively = true;
    if (!native_run_note(session->options->store, session->options->native_runs,
                         outcome->test->name, outcome->seconds, outcome_has_failed(outcome),
                         &problem) &&
        !session->lost_verdict.message[0])
        error_set(&session->lost_verdict, "the store will not remember which tests failed: %s",
                  problem.message);
    if (state->recorded.test)
        return settle(session, index, error);
    /* A fixture that is up is not set up again; its recording can wait for the next run. */
    if (state->is_to_record && (!outcome->test->is_setup || outcome_has_failed(outcome)))
        retry(session, index, false);
    else
        conclude(session, index, outcome);
    return true;
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    Session *session = context;
    const TestCase *test = test_at(session, result->id);
    TestState *state = &session->tests[result->id];
    servers_release(&session->servers, result->id);
    if (state->setups.count > 0) {
        state->setups.count--;
        retry(session, result->id, true);
        return true;
    }
    Judgement judgement = judge(&test->rules, result);
    Outcome *outcome = state->runs_natively ? &state->native : &state->recorded;
    free(outcome->output);
    *outcome = (Outcome){.test = test,
                         .verdict = judgement.verdict,
                         .why = judgement.why,
                         .wait_status = result->wait_status,
                         .seconds = result->seconds,
                         .output = judgement.verdict >= VERDICT_FAILED ? output_end(result) : NULL};
    return state->runs_natively ? finish_native(session, result->id, error)
                                : finish_recorded(session, result, error);
}

/* This waits for the end of the run, since a later test may stop what an earlier one started. */
static void report_incomplete(const Session *session)
{
    const RunOptions *options = session->options;
    int tries_left = SETTLING_TRIES;
    VEC_EACH (index, session->incomplete) {
        const TestCase *test = test_at(session, *index);
        for (; test->is_setup && tries_left > 0 && is_incomplete(options->store, test);
             tries_left--)
            usleep(SETTLING_MICROSECONDS);
        if (is_incomplete(options->store, test))
            options->obstructed(options->context, test,
                                "has an incomplete recording: one of its processes was killed or "
                                "is still running, or the store's disk is full");
    }
}

bool run_plan(const Plan *plan, const RunOptions *options, Error *error)
{
    Session session = {plan, options, .tests = allocate(plan->suite->count, sizeof(TestState))};
    queue_init(&session.queue, plan, options->parallel);
    servers_init(&session.servers, plan, options->recorder, options->parallel);
    bool is_run = jobs_run(&(Jobs){next, finished, &session}, error);
    servers_free(&session.servers);
    if (is_run)
        report_incomplete(&session);
    if (session.has_run_natively)
        timings_write(options->native_runs, options->store, NATIVE_RUNS_NAME, true);
    queue_free(&session.queue);
    for (size_t i = 0; i < plan->suite->count; i++) {
        free(session.tests[i].recorded.output);
        free(session.tests[i].native.output);
        free(session.tests[i].setups.items);
        free(session.tests[i].warning);
    }
    free(session.tests);
    free(session.retries.items);
    free(session.incomplete.items);
    return is_run;
}
