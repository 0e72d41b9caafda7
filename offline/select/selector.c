#include "offline/select/selector.h"

#include <string.h>

#include "offline/select/always_selected.h"
#include "offline/select/inputs/declared.h"
#include "offline/select/inputs/inputs.h"
#include "offline/select/inputs/old_root.h"
#include "offline/select/ties/dependents.h"
#include "offline/store/earlier.h"
#include "offline/store/prefetch.h"

bool selector_open(Selector *selector, const Store *store, Algorithm algorithm, Error *error)
{
    *selector = (Selector){0};
    selector->file_cache = (FileCache){.store = store, .settings = &selector->settings};
    selector->comparer =
        (ModuleComparer){.file_cache = &selector->file_cache, .algorithm = algorithm};
    timings_read(&selector->native_runs, store, NATIVE_RUNS_NAME);
    return settings_load(&selector->settings, store, error);
}

void selector_close(Selector *selector)
{
    module_comparer_free(&selector->comparer);
    file_cache_free(&selector->file_cache);
    timings_free(&selector->native_runs);
    settings_free(&selector->settings);
    texts_free(&selector->declared_files);
}

/* Tells whether the test has a parameter that prints as it did. */
static bool compare_definition(const Selector *selector, const Recording *recording,
                               const Suite *suite, const TestCase *test, Reasons *reasons)
{
    Moves moves = {0};
    VEC_EACH (map, selector->file_cache.maps)
        VEC_PUSH(moves, (Move){map->from, map->to});
    checkout_add_moves(&selector->file_cache.checkout, &moves);
    DefinitionChange change =
        definition_compare(selector->file_cache.store, &moves, recording, suite, test);
    switch (change) {
    case DEFINITION_OTHER_COMMAND:
        reasons_add_subject(reasons, REASON_OTHER_COMMAND, NULL);
        break;
    case DEFINITION_OTHER_RULES:
        reasons_add_subject(reasons, REASON_OTHER_RULES, NULL);
        break;
    case DEFINITION_OTHER_NEEDS:
        reasons_add_subject(reasons, REASON_NEEDS_CHANGED, NULL);
        break;
    case DEFINITION_OTHER_PARAMETER:
        reasons_add_subject(reasons, REASON_OTHER_PARAMETER, test->parameter);
        break;
    case DEFINITION_SAME:
    case DEFINITION_SAME_PARAMETER:
        break;
    }
    free(moves.items);
    return change == DEFINITION_SAME_PARAMETER;
}

static void compare_with_disk(Selector *selector, Recording *recording, const Outputs *outputs,
                              bool keeps_parameter, Decision *decision)
{
    /* The comparison of binaries stops at its first reasons, so it starts with none. */
    Reasons from_binaries = {0};
    modules_compare(&selector->comparer, recording, outputs, keeps_parameter, &from_binaries,
                    &decision->changed_binaries);
    reasons_take(&decision->reasons, &from_binaries);
    inputs_compare(&selector->file_cache, outputs, &decision->reasons,
                   decision->test ? &decision->changes : NULL);
    old_root_check(&selector->file_cache, outputs, decision->test, &decision->reasons);
    declared_compare(&selector->file_cache, &selector->declared_files, recording, decision->test,
                     &decision->reasons);
}

static void note_paths(FileCache *file_cache, const Outputs *outputs, Decision *decision)
{
    Map paths = {0};
    VEC_EACH (input, outputs->recording->inputs) {
        map_put_text(&paths, input->path, 1);
        if (input->kind != RTS_INPUT_CONTENT || outputs_include(outputs, input->path))
            continue;
        const FileState *file = file_cache_file(file_cache, input->path);
        if (!file->is_ignored && file->modified_seconds > decision->inputs_modified)
            decision->inputs_modified = file->modified_seconds;
    }
    decision->input_count = paths.used;
    map_free(&paths);
    file_uses_add(&decision->uses, file_cache, outputs);
}

/* `suite` and `test` are NULL for a test that only the store knows. */
static Decision decide_recorded(Selector *selector, Recording *recording, const Suite *suite,
                                const TestCase *test)
{
    Decision decision = {.name = copy_text(recording->name),
                         .root = copy_text(recording->root),
                         .test = test,
                         .runner_name = copy_text(test && test->runner_name
                                                      ? test->runner_name
                                                      : definition_runner_name(recording)),
                         .date_ns = recording->date_ns,
                         .binary_count = recording->modules.count,
                         .recorded_seconds = recording_seconds(recording)};
    file_cache_enter(&selector->file_cache, recording, test);
    if (recording->verdict == VERDICT_DAMAGED)
        decision.damaged_since = (int64_t)(recording->date_ns / 1000000000);
    bool keeps_parameter =
        test && compare_definition(selector, recording, suite, test, &decision.reasons);
    decision.is_obsolete = recording->verdict == VERDICT_OBSOLETE && decision.reasons.count == 0;
    if (!decision.is_obsolete)
        always_selected_check(&selector->file_cache, &selector->native_runs, recording, &decision);
    Outputs outputs;
    outputs_find(&outputs, recording);
    if (recording->verdict <= VERDICT_FAILED)
        compare_with_disk(selector, recording, &outputs, keeps_parameter, &decision);
    note_paths(&selector->file_cache, &outputs, &decision);
    outputs_free(&outputs);
    return decision;
}

/* A run that failed, is under way or was cut short has not said all that it uses; the one before
 * did. */
static void note_earlier_uses(FileCache *file_cache, const char *folder, Decision *decision)
{
    Recording earlier;
    if (earlier_load(&earlier, folder)) {
        Outputs outputs;
        outputs_find(&outputs, &earlier);
        file_cache_enter(file_cache, &earlier, decision->test);
        file_uses_add(&decision->uses, file_cache, &outputs);
        outputs_free(&outputs);
    }
    recording_free(&earlier);
}

static Decision decide_unrecorded(const TestCase *test)
{
    Decision decision = {.name = copy_text(test->name),
                         .test = test,
                         .runner_name =
                             copy_text(test->runner_name ? test->runner_name : test->name)};
    reasons_add_subject(&decision.reasons, REASON_NOT_RECORDED, NULL);
    return decision;
}

static int compare_decisions(const void *left, const void *right)
{
    return strcmp(((const Decision *)left)->name, ((const Decision *)right)->name);
}

bool selector_decide_all(Selector *selector, const Suite *suite, Decisions *decisions, Error *error)
{
    const Store *store = selector->file_cache.store;
    Texts folders = {0};
    bool is_decided = suite || store_list_tests(store, &folders, error);
    for (size_t i = 0; suite && i < suite->count; i++)
        VEC_PUSH(folders, store_test_folder(store, suite->items[i].name));
    selector->declared_files = declared_files(&selector->file_cache);
    memory_keep_freed();
    Prefetch prefetch;
    prefetch_start(&prefetch, &folders);
    for (size_t i = 0; is_decided && i < folders.count; i++) {
        const TestCase *test = suite ? &suite->items[i] : NULL;
        Recording *recording = prefetch_next(&prefetch, error);
        /* With a suite, no name is taken from the store. */
        bool is_another = recording && test && strcmp(recording->name, test->name) != 0;
        if (recording && !is_another)
            VEC_PUSH(*decisions, decide_recorded(selector, recording, suite, test));
        else if (is_another || (test && !store_holds_test(folders.items[i])))
            VEC_PUSH(*decisions, decide_unrecorded(test));
        else
            is_decided = false;
        if (recording && !is_another &&
            (!recording->is_whole || recording->verdict >= VERDICT_FAILED))
            note_earlier_uses(&selector->file_cache, folders.items[i],
                              &decisions->items[decisions->count - 1]);
        /* Tests that follow one whose binary has changed are likely to have run that too. */
        prefetch_expect_ranges(
            &prefetch,
            is_decided && decisions->items[decisions->count - 1].changed_binaries.count > 0);
    }
    prefetch_stop(&prefetch);
    texts_free(&folders);
    if (is_decided)
        dependents_select(&selector->file_cache, decisions);
    VEC_SORT(*decisions, compare_decisions);
    return is_decided;
}

size_t selector_multiply_visited(const Selector *selector)
{
    size_t count = 0;
    VEC_EACH (pair, selector->comparer.pairs.all)
        count += intersection_multiply_visited(&(*pair)->graph, NULL, 0);
    return count;
}
