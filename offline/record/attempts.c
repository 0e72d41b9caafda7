#include "offline/record/attempts.h"

#include <assert.h>
#include <string.h>
#include <unistd.h>

#include "offline/record/confirmation.h"
#include "offline/record/judge.h"
#include "offline/record/leftovers.h"
#include "offline/record/program_defects.h"
#include "offline/store/differences.h"
#include "offline/store/native_runs.h"
#include "offline/store/verdicts.h"

static bool runs_only_once(const RunOptions *options)
{
    return options->keeps_terminal || options->deadline > 0;
}

/* Where it is plain beforehand that the native verdict will count, that run goes first: a second
 * run meets what the first has left behind, and a cleanup finds nothing to remove. */
void attempts_init(Attempts *attempts, const Plan *plan, size_t index, const RunOptions *options)
{
    const TestCase *test = &plan->suite->items[index];
    *attempts = (Attempts){.test = test,
                           .suite = plan->suite,
                           .options = options,
                           .folder = store_test_folder(options->store, test->name),
                           .runs_natively = !options->recorder || !plan->entries[index].is_stale};
    if (attempts->runs_natively)
        return;
    Recording earlier;
    bool is_known = recording_load(&earlier, attempts->folder, &(Error){0});
    attempts->is_to_record = true;
    attempts->earlier_run = is_known ? earlier.run : 0;
    attempts->earlier_list = is_known ? (int)earlier.recorded : -1;
    attempts->is_traced = recorder_traces(options->recorder, attempts->earlier_list);
    attempts->start = options->keeps_terminal || attempts->is_traced
                          ? START_PLAIN
                          : recorder_first_start(options->recorder, test);
    attempts->runs_natively =
        !attempts->is_traced && !runs_only_once(options) &&
        (native_run_has_failed(options->store, options->native_runs, test->name) ||
         (is_known && !test->is_setup && recording_may_differ_natively(&earlier)));
    recording_free(&earlier);
}

void attempts_free(Attempts *attempts)
{
    free(attempts->lost_verdict);
    free(attempts->folder);
    free(attempts->recorded.output);
    free(attempts->native.output);
    free(attempts->setups.items);
    free(attempts->warning);
    free(attempts->obstacle);
}

static double seconds_left(const Attempts *attempts)
{
    static const double least = 1e-3;
    double left = attempts->options->deadline - now_seconds();
    return left > least ? left : least;
}

bool attempts_fill_job(const Attempts *attempts, Job *job)
{
    assert(!attempts->final);
    const RunOptions *options = attempts->options;
    const TestCase *test = attempts->test;
    if (attempts->setups.count > 0)
        test = &attempts->suite->items[attempts->setups.items[attempts->setups.count - 1]];
    VEC_EACH (word, test->command)
        VEC_PUSH(job->command, copy_text(*word));
    test_append_environment(test, &job->environment);
    job->folder = test->folder;
    job->timeout_seconds =
        options->timeout_seconds > 0 ? options->timeout_seconds : test->timeout_seconds;
    job->capture = options->keeps_terminal ? CAPTURE_NOTHING : judge_capture(&test->rules);
    job->awaits_output = test->rules.awaits_output;
    if (attempts->runs_natively)
        return false;
    if (options->deadline > 0)
        job->timeout_seconds = seconds_left(attempts);
    recorder_wrap(options->recorder, attempts->suite, test, attempts->earlier_list, attempts->start,
                  job);
    return !attempts->is_traced && attempts->start == START_SILENT;
}

static void conclude(Attempts *attempts, Outcome *outcome)
{
    outcome->warning = attempts->warning;
    outcome->obstacle = attempts->obstacle;
    attempts->final = outcome;
}

static bool explain_no_recording(const Attempts *attempts, const JobResult *result, Error *error)
{
    char *said = output_end(result);
    for (size_t length = strlen(said); length > 0 && said[length - 1] == '\n';)
        said[--length] = '\0';
    error_set(error, "%s left no recording of \"%s\"%s%s",
              attempts->is_traced ? "the tracer" : "Valgrind", attempts->test->name,
              said[0] ? ":\n" : "", said);
    free(said);
    return false;
}

/* Fails unless one of these attempts has left a recording. Free it either way. */
static bool load_fresh(const Attempts *attempts, Recording *recording)
{
    return recording_load(recording, attempts->folder, &(Error){0}) &&
           recording->run != attempts->earlier_run;
}

void attempts_abandon(const Attempts *attempts)
{
    if (!attempts->is_traced || attempts->final)
        return;
    Recording recording;
    if (load_fresh(attempts, &recording))
        recording_set_mismatch(&recording, attempts->folder, MISMATCH_UNCONFIRMED, &(Error){0});
    recording_free(&recording);
}

bool attempts_left_incomplete(const Attempts *attempts)
{
    Recording recording;
    bool is_loaded = recording_load(&recording, attempts->folder, &(Error){0});
    Verdict verdict = recording.verdict;
    recording_free(&recording);
    return !is_loaded || verdict == VERDICT_INCOMPLETE;
}

static const char *obstacle_of(const Outcome *outcome, const Recording *recording,
                               const char *folder)
{
    if (recording->verdict == VERDICT_NATIVE_ONLY && recording_mismatch(recording, folder))
        return recording_mismatch(recording, folder);
    const char *recorded = recording_obstacle(recording);
    const char *defect =
        recorded || outcome_has_failed(outcome) ? program_defect(outcome->test) : NULL;
    return defect ? defect : recorded;
}

/* Ends a test that has run under the recorder, and perhaps natively too. */
static bool settle(Attempts *attempts, Error *error)
{
    Outcome *outcome = attempts->native.test ? &attempts->native : &attempts->recorded;
    outcome->fails_only_natively =
        outcome_has_failed(outcome) && !outcome_has_failed(&attempts->recorded);
    Recording recording;
    bool is_fresh = load_fresh(attempts, &recording), is_stored = true;
    if (is_fresh && attempts->native.test) {
        is_stored = confirmation_store(&recording, attempts->folder, attempts->recorded.verdict,
                                       attempts->native.verdict, error);
        recording_free(&recording);
        is_fresh = load_fresh(attempts, &recording);
    }
    const char *obstacle = is_fresh ? obstacle_of(outcome, &recording, attempts->folder)
                                    : "ran out of time before Valgrind had started it";
    attempts->obstacle = obstacle ? copy_text(obstacle) : NULL;
    attempts->is_incomplete = !obstacle && recording.verdict == VERDICT_INCOMPLETE;
    conclude(attempts, outcome);
    recording_free(&recording);
    return is_stored;
}

/* Writes down what the traces cannot tell. A single command has the recorder's own rules. */
static bool store_verdict(const Attempts *attempts, const Recording *recording, Verdict verdict,
                          Error *error)
{
    if (verdict == VERDICT_TIMED_OUT)
        return recording_mark_timed_out(recording, attempts->folder, error);
    return (attempts->options->keeps_terminal && verdict == recording->verdict) ||
           recording_set_verdict(recording, attempts->folder, verdict, error);
}

static bool take_recording(Attempts *attempts, const Recording *recording, Error *error)
{
    Verdict verdict = attempts->recorded.verdict;
    const TestCase *test = attempts->test;
    if (!store_verdict(attempts, recording, verdict, error))
        return false;
    bool needs_native =
        !runs_only_once(attempts->options) &&
        (attempts->start == START_IN_SHELL || confirmation_is_needed(test, recording, verdict) ||
         valgrind_has_failed_to_start(recording, attempts->folder));
    /* A fixture whose server is still running is not set up a second time. */
    if (needs_native && test->is_setup && verdict == VERDICT_PASSED &&
        !recording_obstacle(recording) && attempts_left_incomplete(attempts))
        needs_native = false;
    if (needs_native && verdict < VERDICT_FAILED &&
        !recording_set_mismatch(recording, attempts->folder, MISMATCH_UNCONFIRMED, error))
        return false;
    if (!needs_native || attempts->native.test)
        return settle(attempts, error);
    attempts->runs_natively = true;
    return true;
}

static bool finish_recorded(Attempts *attempts, const JobResult *result, Error *error)
{
    Recording recording;
    bool is_well = true;
    attempts->is_to_record = false;
    bool is_fresh = load_fresh(attempts, &recording);
    if (is_fresh && attempts->start == START_TRACED && !result->timed_out &&
        (recording.gaps & RTS_GAP_UNTRACED_PROGRAM)) {
        leftovers_clear(&recording);
        attempts->earlier_run = recording.run;
        attempts->start = START_SILENT;
    } else if (is_fresh) {
        is_well = take_recording(attempts, &recording, error);
    } else if (result->timed_out && (attempts->native.test || attempts->options->deadline > 0)) {
        is_well = settle(attempts, error);
    } else if (result->timed_out && !attempts->options->keeps_terminal) {
        attempts->runs_natively = true;
    } else if (attempts->start != START_IN_SHELL) {
        attempts->start = attempts->start == START_PLAIN ? START_IN_SHELL : attempts->start + 1;
    } else {
        is_well = explain_no_recording(attempts, result, error);
    }
    recording_free(&recording);
    return is_well;
}

static void note_native_run(Attempts *attempts, const Outcome *outcome, double seconds)
{
    Error problem;
    attempts->has_native_time = true;
    if (!native_run_note(attempts->options->store, attempts->options->native_runs,
                         attempts->test->name, seconds, outcome_has_failed(outcome), &problem))
        attempts->lost_verdict =
            format_text("the store will not remember which tests failed: %s", problem.message);
}

/* The recording takes the verdict of `outcome`, which is the traced run's or the untraced one's. */
static bool settle_traced(Attempts *attempts, Outcome *outcome, const Recording *recording,
                          Error *error)
{
    bool is_stored = store_verdict(attempts, recording, outcome->verdict, error);
    const char *obstacle = recording_obstacle(recording);
    attempts->obstacle = obstacle ? copy_text(obstacle) : NULL;
    attempts->is_incomplete = !obstacle && !outcome_has_failed(outcome) && !recording->is_whole &&
                              attempts_left_incomplete(attempts);
    conclude(attempts, outcome);
    return is_stored;
}

/* An estimate of the time that a traced run would have taken without the tracer. A test of a
 * millisecond spends most of its traced time stopped, and to leave it out saves none of that. Each
 * wait is taken for a stop, so that the error is on the side of claiming too little. */
static double untraced_seconds(const JobResult *result)
{
    static const double seconds_per_stop = 50e-6, least_share = 0.1;
    /* On a busy machine, each stop also sends the test to the back of the run queue. */
    double load = 0, cores = (double)sysconf(_SC_NPROCESSORS_ONLN);
    getloadavg(&load, 1);
    double stops = (double)result->waits * (load > cores ? load / cores : 1);
    double rest = result->seconds - stops * seconds_per_stop;
    return rest > result->seconds * least_share ? rest : result->seconds * least_share;
}

static bool finish_traced(Attempts *attempts, const JobResult *result, Error *error)
{
    Outcome *outcome = &attempts->recorded;
    bool is_alone = attempts->options->keeps_terminal;
    Recording recording;
    bool is_fresh = load_fresh(attempts, &recording), is_well = true;
    if (!is_fresh && !result->timed_out) {
        is_well = explain_no_recording(attempts, result, error);
    } else if (is_fresh && !is_alone && tracing_needs_confirmation(&recording, outcome)) {
        attempts->runs_natively = true;
    } else {
        /* A command by itself is in no suite, whose next run could take a failure back. */
        if (!is_alone || !outcome_has_failed(outcome))
            note_native_run(attempts, outcome, untraced_seconds(result));
        if (is_fresh)
            is_well = settle_traced(attempts, outcome, &recording, error);
        else
            conclude(attempts, outcome);
    }
    recording_free(&recording);
    return is_well;
}

static bool finish_untraced(Attempts *attempts, Error *error)
{
    Recording recording;
    bool is_well = true;
    if (load_fresh(attempts, &recording))
        is_well = settle_traced(attempts, &attempts->native, &recording, error);
    else
        conclude(attempts, &attempts->native);
    recording_free(&recording);
    return is_well;
}

/* For a cleanup: the set-ups of its fixtures. */
static void plan_setups(Attempts *attempts)
{
    const TestCase *tests = attempts->suite->items;
    for (size_t i = attempts->suite->count; i-- > 0;) {
        bool is_its_setup = false;
        VEC_EACH (dependency, tests[i].dependencies)
            is_its_setup |= dependency->kind == DEPENDENCY_CLEANUP &&
                            &tests[dependency->other] == attempts->test;
        if (is_its_setup && tests[i].is_setup)
            VEC_PUSH(attempts->setups, i);
    }
}

/* A test that has failed natively after its recorded run may only have met what that left behind.
 * Says whether that could be undone, for one more try. */
static bool start_afresh(Attempts *attempts)
{
    Recording recording;
    if (load_fresh(attempts, &recording)) {
        const char *removed = leftovers_removed_file(&recording);
        if (removed)
            plan_setups(attempts);
        attempts->has_started_afresh = attempts->setups.count > 0 || leftovers_clear(&recording);
        if (removed && !attempts->has_started_afresh)
            attempts->warning = format_text("\"%s\" may have failed only because it ran twice: its "
                                            "recorded run had removed %s",
                                            attempts->test->name, removed);
    }
    recording_free(&recording);
    return attempts->has_started_afresh;
}

static bool finish_native(Attempts *attempts, Error *error)
{
    Outcome *outcome = &attempts->native;
    if (outcome_has_failed(outcome) && attempts->recorded.test &&
        !outcome_has_failed(&attempts->recorded) && !attempts->has_started_afresh &&
        start_afresh(attempts))
        return true;
    note_native_run(attempts, outcome, outcome->seconds);
    if (attempts->recorded.test)
        return attempts->is_traced ? finish_untraced(attempts, error) : settle(attempts, error);
    /* A fixture that is up is not set up again; its recording can wait for the next run. */
    if (attempts->is_to_record && (!outcome->test->is_setup || outcome_has_failed(outcome)))
        attempts->runs_natively = false;
    else
        conclude(attempts, outcome);
    return true;
}

bool attempts_take_result(Attempts *attempts, const JobResult *result, Error *error)
{
    if (attempts->setups.count > 0) {
        attempts->setups.count--;
        return true;
    }
    Judgement judgement = judge(&attempts->test->rules, result);
    Outcome *outcome = attempts->runs_natively ? &attempts->native : &attempts->recorded;
    free(outcome->output);
    *outcome = (Outcome){.test = attempts->test,
                         .verdict = judgement.verdict,
                         .why = judgement.why,
                         .wait_status = result->wait_status,
                         .seconds = result->seconds,
                         .output = judgement.verdict >= VERDICT_FAILED
                                       ? output_of_test(attempts->test, result)
                                       : NULL};
    if (attempts->runs_natively)
        return finish_native(attempts, error);
    return attempts->is_traced ? finish_traced(attempts, result, error)
                               : finish_recorded(attempts, result, error);
}
