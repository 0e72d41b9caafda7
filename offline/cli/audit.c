#include "offline/cli/audit.h"

#include "offline/select/ties/file_ties.h"

/* The tests that have run may have removed files that the rest need, so this looks afresh. */
static bool add_needed_tests(const Execution *execution, Plan *plan, Error *error)
{
    Selector selector;
    Decisions decisions = {0};
    bool is_decided =
        selector_open(&selector, execution->store, execution->arguments->algorithm, error) &&
        selector_decide_all(&selector, plan->suite, &decisions, error);
    if (is_decided)
        file_ties_complete(plan, &decisions);
    decisions_free(&decisions);
    selector_close(&selector);
    return is_decided;
}

/* The user's mark says nothing of how the test's runner would judge it. */
static void compare_verdict(const Execution *execution, const TestCase *test, Audit *audit)
{
    Verdict now = execution->verdicts[test - execution->selection->suite.items];
    Recording recording;
    if (store_load_test(execution->store, test->name, &recording) && !recording.is_marked &&
        recording.verdict != now)
        VEC_PUSH(audit->misses, (Miss){.test = test, .before = recording.verdict, .now = now});
    recording_free(&recording);
}

bool audit_run(Execution *execution, Audit *audit, Error *error)
{
    const Selection *selection = execution->selection;
    const Suite *suite = &selection->suite;
    bool *is_left_out = allocate(suite->count, sizeof *is_left_out);
    VEC_EACH (decision, selection->decisions)
        is_left_out[decision->test - suite->items] =
            !decision_is_planned(decision, &selection->plan) && !decision->is_obsolete;
    *audit = (Audit){0};
    Plan plan;
    plan_init(&plan, suite);
    for (size_t i = 0; i < suite->count; i++) {
        audit->left_out += is_left_out[i];
        if (is_left_out[i])
            plan_add(&plan, i);
    }
    bool is_run = audit->left_out == 0 || (add_needed_tests(execution, &plan, error) &&
                                           execution_run_more(execution, &plan, error));
    for (size_t i = 0; is_run && i < suite->count; i++)
        if (is_left_out[i])
            compare_verdict(execution, &suite->items[i], audit);
    plan_free(&plan);
    free(is_left_out);
    return is_run;
}
