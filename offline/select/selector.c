#include "offline/select/selector.h"

#include <string.h>

#include "offline/select/always_selected.h"
#include "offline/select/inputs/declared.h"
#include "offline/select/inputs/inputs.h"
#include "offline/select/inputs/old_root.h"
#include "offline/select/ties/dependents.h"
#include "offline/store/earlier.h"
#include "offline/store/prefetch.h"

enum {
    MAX_BATCH_TESTS = 256,
    MAX_BATCH_BYTES = 64 << 20
};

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

/* A recorded test whose decision has been begun. It owns all but the folder, and must not move. */
typedef struct {
    const char *folder;
    size_t index; /* of its decision */
    Recording recording;
    Outputs outputs;
    TestComparison comparison;
} OpenTest;

/* The tests that wait for a walk, so that they may share one. */
typedef struct {
    VEC(OpenTest *) tests;
    size_t bytes;
} Batch;

static bool is_compared(const Recording *recording)
{
    return recording->verdict <= VERDICT_FAILED;
}

/* `suite` and `test` are NULL for a test that only the store knows. Tells whether it needs a walk.
 */
static bool begin_decision(Selector *selector, OpenTest *open, const Suite *suite,
                           const TestCase *test, Decision *decision)
{
    Recording *recording = &open->recording;
    *decision = (Decision){.name = copy_text(recording->name),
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
        decision->damaged_since = (int64_t)(recording->date_ns / 1000000000);
    bool keeps_parameter =
        test && compare_definition(selector, recording, suite, test, &decision->reasons);
    decision->is_obsolete = recording->verdict == VERDICT_OBSOLETE && decision->reasons.count == 0;
    if (!decision->is_obsolete)
        always_selected_check(&selector->file_cache, &selector->native_runs, recording, decision);
    Outputs outputs;
    outputs_find(&outputs, recording);
    open->outputs = outputs;
    open->comparison =
        (TestComparison){.recording = recording, .test = test, .keeps_parameter = keeps_parameter};
    return is_compared(recording) && modules_begin(&selector->comparer, &open->comparison,
                                                   &open->outputs, &decision->changed_binaries);
}

/* The file cache must be in the test's checkout. It frees the open test. */
static void finish_decision(Selector *selector, OpenTest *open, Decision *decision)
{
    FileCache *file_cache = &selector->file_cache;
    Recording *recording = &open->recording;
    if (is_compared(recording)) {
        modules_finish(&selector->comparer, &open->comparison, &decision->reasons);
        inputs_compare(file_cache, &open->outputs, &decision->reasons,
                       decision->test ? &decision->changes : NULL);
        old_root_check(file_cache, &open->outputs, decision->test, &decision->reasons);
        declared_compare(file_cache, &selector->declared_files, recording, decision->test,
                         &decision->reasons);
    }
    note_paths(file_cache, &open->outputs, decision);
    if (!recording->is_whole || recording->verdict >= VERDICT_FAILED)
        note_earlier_uses(file_cache, open->folder, decision);
    outputs_free(&open->outputs);
    recording_free(recording);
    free(open);
}

static void finish_batch(Selector *selector, Batch *batch, Decisions *decisions)
{
    TestComparisons comparisons = {0};
    VEC_EACH (open, batch->tests)
        VEC_PUSH(comparisons, &(*open)->comparison);
    modules_walk(&selector->comparer, &comparisons);
    free(comparisons.items);
    VEC_EACH (open, batch->tests) {
        file_cache_enter(&selector->file_cache, &(*open)->recording, (*open)->comparison.test);
        finish_decision(selector, *open, &decisions->items[(*open)->index]);
    }
    free(batch->tests.items);
    *batch = (Batch){0};
}

/* It takes the recording, and leaves that empty. */
static void decide_recorded(Selector *selector, Recording *recording, const char *folder,
                            const Suite *suite, Batch *batch, Decisions *decisions)
{
    size_t index = decisions->count;
    OpenTest *open = allocate(1, sizeof *open);
    *open = (OpenTest){.folder = folder, .index = index, .recording = *recording};
    *recording = (Recording){0};
    VEC_PUSH(*decisions, (Decision){0});
    if (!begin_decision(selector, open, suite, suite ? &suite->items[index] : NULL,
                        &decisions->items[index])) {
        finish_decision(selector, open, &decisions->items[index]);
        return;
    }
    VEC_PUSH(batch->tests, open);
    batch->bytes += coverage_bytes(&open->comparison.coverages);
    if (batch->bytes > MAX_BATCH_BYTES || batch->tests.count == MAX_BATCH_TESTS)
        finish_batch(selector, batch, decisions);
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
    Batch batch = {0};
    Prefetch prefetch;
    prefetch_start(&prefetch, &folders);
    for (size_t i = 0; is_decided && i < folders.count; i++) {
        const TestCase *test = suite ? &suite->items[i] : NULL;
        Recording *recording = prefetch_next(&prefetch, error);
        /* With a suite, no name is taken from the store. */
        bool is_another = recording && test && strcmp(recording->name, test->name) != 0;
        if (recording && !is_another)
            decide_recorded(selector, recording, folders.items[i], suite, &batch, decisions);
        else if (is_another || (test && !store_holds_test(folders.items[i])))
            VEC_PUSH(*decisions, decide_unrecorded(test));
        else
            is_decided = false;
        /* Tests that follow one whose binary has changed are likely to have run that too. */
        prefetch_expect_ranges(
            &prefetch,
            is_decided && decisions->items[decisions->count - 1].changed_binaries.count > 0);
    }
    prefetch_stop(&prefetch);
    finish_batch(selector, &batch, decisions);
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
