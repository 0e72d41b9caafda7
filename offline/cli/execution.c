#include "offline/cli/execution.h"

void execution_init(Execution *execution, Selection *selection, const Arguments *arguments,
                    const Store *store)
{
    size_t count = selection->suite.count;
    *execution = (Execution){.selection = selection,
                             .arguments = arguments,
                             .store = store,
                             .verdicts = allocate(count, sizeof(Verdict))};
    for (size_t i = 0; i < count; i++)
        execution->verdicts[i] = VERDICT_LIMIT;
    progress_init(&execution->progress, selection->plan.order.count);
}

void execution_free(Execution *execution)
{
    junit_free(&execution->junit);
    free(execution->verdicts);
}

static void note_outcome(void *context, const Outcome *outcome)
{
    Execution *execution = context;
    size_t index = outcome->test - execution->selection->suite.items;
    bool is_repeat = execution->hides_repeats && execution->verdicts[index] != VERDICT_LIMIT;
    execution->verdicts[index] = outcome->verdict;
    if (is_repeat && !outcome_has_failed(outcome))
        return;
    execution->progress.total += is_repeat;
    progress_add(&execution->progress, outcome);
    junit_add(&execution->junit, outcome);
}

static void note_obstacle(void *context, const TestCase *test, const char *obstacle)
{
    progress_add_obstacle(&((Execution *)context)->progress, test, obstacle);
}

static void note_wait(void *context, const TestCase *test)
{
    progress_print_wait(&((Execution *)context)->progress, test);
}

static bool run(Execution *execution, const Plan *plan, const Recorder *recorder, Error *error)
{
    RunOptions options = {.store = execution->store,
                          .native_runs = &execution->selection->native_runs,
                          .parallel = execution->arguments->parallel,
                          .timeout_seconds = execution->arguments->timeout_seconds,
                          .recorder = recorder,
                          .ended = note_outcome,
                          .obstructed = note_obstacle,
                          .waits = note_wait,
                          .context = execution};
    bool is_run = run_plan(plan, &options, error);
    progress_clear(&execution->progress);
    for (size_t i = 0; plan != &execution->selection->plan && i < plan->order.count; i++)
        plan_add(&execution->selection->plan, plan->order.items[i]);
    return is_run;
}

static bool run_reselected(Execution *execution, const Recorder *recorder, Error *error)
{
    Selection *selection = execution->selection;
    bool is_run = true;
    for (size_t count = selection->plan.order.count; is_run && count > 0;) {
        Plan plan;
        plan_init(&plan, &selection->suite);
        is_run = reselection_plan(&selection->reselection, &plan, error);
        count = plan.order.count;
        if (count > 0) {
            progress_extend(&execution->progress, count);
            is_run = run(execution, &plan, recorder, error);
        }
        plan_free(&plan);
    }
    return is_run;
}

bool execution_run_selected(Execution *execution, Error *error)
{
    const Arguments *arguments = execution->arguments;
    const Store *store = execution->store;
    Recorder opened = {0};
    const Recorder *recorder = arguments->records ? &opened : NULL;
    bool is_run = (!recorder || (store_check_recordable(store, error) &&
                                 open_recorder(&opened, store, arguments->record_list, error)));
    opened.keeps_earlier_list = true;
    is_run = is_run && run(execution, &execution->selection->plan, recorder, error) &&
             (arguments->targeting != TARGETING_NONE || run_reselected(execution, recorder, error));
    recorder_close(&opened);
    if (is_run && recorder)
        shard_note_recorded(store, arguments->shard,
                            execution->selection->selects_in_other_shards ||
                                progress_has_failures(&execution->progress));
    return is_run;
}

bool execution_run_more(Execution *execution, const Plan *plan, Error *error)
{
    execution->hides_repeats = true;
    VEC_EACH (index, plan->order)
        execution->progress.total += execution->verdicts[*index] == VERDICT_LIMIT;
    return run(execution, plan, NULL, error);
}

size_t execution_left_out(const Execution *execution)
{
    size_t count = 0;
    VEC_EACH (decision, execution->selection->decisions)
        count += !decision_is_planned(decision, &execution->selection->plan);
    return count;
}

bool execution_write_junit(Execution *execution, Error *error)
{
    const char *path = execution->arguments->junit_file;
    VEC_EACH (decision, execution->selection->decisions)
        if (path && !decision_is_planned(decision, &execution->selection->plan))
            junit_add_unselected(&execution->junit, decision->name);
    return !path || junit_write(&execution->junit, path, error);
}
