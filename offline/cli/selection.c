#include "offline/cli/selection.h"

#include <string.h>
#include <unistd.h>

#include "offline/report/messages.h"
#include "offline/select/renewal.h"
#include "offline/suite/stable_names.h"

bool load_suite(const Arguments *arguments, const Store *store, Suite *suite, Error *error)
{
    SuiteSource source = arguments->suite;
    source.build_jobs = arguments->skips_build ? 0 : arguments->parallel;
    bool is_read = suite_read(suite, &source, error);
    warnings_print(&suite->warnings);
    if (is_read && source.runner->has_cases)
        definition_avoid_namesakes(store, suite);
    else if (is_read)
        stable_names_give(store, suite);
    return is_read;
}

Status finish_suite(Suite *suite, Status status, const Error *error)
{
    if (suite->has_failed_step) {
        fprintf(stderr, "rts-offline: %s\n", error->message);
        return STATUS_FOUND_FAULT;
    }
    Error problem;
    if (suite_finish(suite, &problem))
        return status;
    fprintf(stderr, "rts-offline: %s\n", problem.message);
    return status == STATUS_ERROR ? STATUS_ERROR : STATUS_FOUND_FAULT;
}

static bool add_maps(Selector *selector, const Arguments *arguments, Error *error)
{
    VEC_EACH (map, arguments->maps) {
        const char *to = strchr(*map, '=') + 1;
        if (access(to, F_OK) != 0)
            return FAIL(error, "--map %s: %s does not exist", *map, to);
        char *from = checked(strndup(*map, to - 1 - *map));
        file_cache_add_map(&selector->file_cache, from, to);
        free(from);
    }
    return true;
}

/* Only a command that records can do without recordings. */
static bool check_store(const Arguments *arguments, const Store *store, Error *error)
{
    Texts folders = {0};
    bool is_usable = arguments->records || store_list_tests(store, &folders, error);
    texts_free(&folders);
    return is_usable;
}

static void plan_shard(Selection *selection, const Arguments *arguments, const Store *store)
{
    bool *members = shard_members(store, &selection->suite, arguments->shard, arguments->records);
    timings_read(&selection->native_runs, store, NATIVE_RUNS_NAME);
    const char *list = arguments->record_list;
    bool is_traced = list && strcmp(list, RECORD_NATIVE) == 0;
    if (list && !is_traced)
        renew_native_recordings(store, &selection->suite, &selection->decisions);
    if (arguments->bounds_old_builds)
        renew_old_builds(store, &selection->suite, &selection->native_runs, &selection->decisions);
    plan_init(&selection->plan, &selection->suite);
    schedule(&selection->plan, &selection->decisions, members, &selection->native_runs);
    if (is_traced)
        spare_futile_tracing(store, &selection->decisions, &selection->plan);
    reselection_init(&selection->reselection, &selection->selector, &selection->suite,
                     &selection->decisions);
    size_t kept = 0;
    VEC_EACH (decision, selection->decisions) {
        bool is_member = members[decision->test - selection->suite.items];
        selection->selects_in_other_shards |= !is_member && decision_selects(decision);
        if (is_member)
            selection->decisions.items[kept++] = *decision;
        else
            decision_free(decision);
    }
    selection->decisions.count = kept;
    free(members);
}

bool selection_make(Selection *selection, const Arguments *arguments, const Store *store,
                    Error *error)
{
    *selection = (Selection){0};
    Selector *selector = &selection->selector;
    Suite *suite = arguments->suite.runner ? &selection->suite : NULL;
    bool is_made = selector_open(selector, store, arguments->algorithm, error) &&
                   add_maps(selector, arguments, error) &&
                   (!suite || (load_suite(arguments, store, suite, error) &&
                               check_store(arguments, store, error))) &&
                   selector_decide_all(selector, suite, &selection->decisions, error);
    if (is_made && arguments->targeting != TARGETING_NONE) {
        warning_print("--algorithm %s is not safe: it can skip a test that behaves "
                      "differently",
                      targeting_names[arguments->targeting]);
        target_decisions(selector, &selection->decisions, arguments->targeting);
    }
    if (is_made && suite)
        plan_shard(selection, arguments, store);
    return is_made;
}

void selection_free(Selection *selection)
{
    Error problem;
    if (!suite_finish(&selection->suite, &problem))
        warning_print("%s", problem.message);
    reselection_free(&selection->reselection);
    plan_free(&selection->plan);
    timings_free(&selection->native_runs);
    decisions_free(&selection->decisions);
    suite_free(&selection->suite);
    selector_close(&selection->selector);
}
