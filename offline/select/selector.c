#include "offline/select/selector.h"

#include <string.h>

#include "offline/code/recorded.h"
#include "offline/select/declared.h"
#include "offline/select/inputs.h"

bool selector_open(Selector *selector, const Store *store, Algorithm algorithm, Error *error)
{
    *selector = (Selector){0};
    selector->present = (Present){.store = store, .settings = &selector->settings};
    selector->comparer = (ModuleComparer){.present = &selector->present, .algorithm = algorithm};
    return settings_load(&selector->settings, store, error);
}

void selector_close(Selector *selector)
{
    module_comparer_free(&selector->comparer);
    present_free(&selector->present);
    settings_free(&selector->settings);
    texts_free(&selector->declared_files);
}

static void report_failure(Selector *selector, const Recording *recording, Reasons *reasons)
{
    char *how = recording->signal
                    ? format_text("signal %d (%s)", recording->signal, strsignal(recording->signal))
                    : format_text("exit status %d", recording->status);
    Reason reason = {.kind = REASON_FAILED, .subject = how};
    if (recording->last_place) {
        const RecordedModule *module =
            &recording->modules.items[rts_location_module(recording->last_place) - 1];
        reason =
            (Reason){REASON_CRASHED, how,
                     recorded_binary(&selector->present.binaries, selector->present.store, module),
                     module->path, .code = rts_location_offset(recording->last_place)};
    }
    reasons_add(reasons, reason);
    free(how);
}

static void judge_recording(Selector *selector, const Recording *recording, Reasons *reasons)
{
    if (recording->verdict == VERDICT_FAILED && recording->is_marked)
        reasons_add_subject(reasons, REASON_MARKED_FAILED, NULL);
    else if (recording->verdict == VERDICT_FAILED)
        report_failure(selector, recording, reasons);
    else if (recording->verdict == VERDICT_TIMED_OUT)
        reasons_add_subject(reasons, REASON_TIMED_OUT, NULL);
    else if (recording->verdict == VERDICT_INCOMPLETE &&
             !(recording->gaps & RTS_GAP_UNTRACED_PROGRAM))
        reasons_add_subject(reasons, REASON_INCOMPLETE, NULL);
    else if (recording->verdict == VERDICT_DAMAGED)
        reasons_add_subject(reasons, REASON_DAMAGED, recording->damage.message);

    unsigned known = RTS_GAP_UNTRACED_PROGRAM | RTS_GAP_UNDECODED_INSTRUCTION |
                     RTS_GAP_GENERATED_CODE | RTS_GAP_CPU_DISPATCH | RTS_GAP_STACK_ROOM |
                     RTS_GAP_EMULATION;
    if (recording->gaps & RTS_GAP_UNTRACED_PROGRAM)
        reasons_add_subject(reasons, REASON_UNTRACED_PROGRAM, NULL);
    if (recording->gaps & RTS_GAP_UNDECODED_INSTRUCTION)
        reasons_add_subject(reasons, REASON_UNDECODED_INSTRUCTION, NULL);
    if (recording->gaps & ~known)
        reasons_add_subject(reasons, REASON_UNREADABLE_FILE, NULL);
}

static bool is_recorded_as(const Selector *selector, const Recording *recording,
                           const TestCase *test)
{
    const char *root = selector->present.store->root;
    char *recorded = path_join(root, recording->folder),
         *mapped = present_path(&selector->present, recording->folder);
    bool same = recording->command.count == test->command.count &&
                (strcmp(recorded, test->folder) == 0 || strcmp(mapped, test->folder) == 0);
    for (size_t i = 0; same && i < test->command.count; i++)
        same = strcmp(recording->command.items[i], test->command.items[i]) == 0;
    free(recorded);
    free(mapped);
    return same;
}

static void compare_with_present(Selector *selector, Recording *recording, Decision *decision)
{
    if (!selector->has_declared_files)
        selector->declared_files = declared_files(&selector->present);
    selector->has_declared_files = true;

    Outputs outputs;
    outputs_find(&outputs, recording);
    /* The comparison of binaries stops at its first reasons, so it starts with none. */
    Reasons from_binaries = {0};
    modules_compare(&selector->comparer, recording, &outputs, &from_binaries,
                    &decision->changed_binaries);
    VEC_EACH (reason, from_binaries)
        reasons_add(&decision->reasons, *reason);
    reasons_free(&from_binaries);
    inputs_compare(&selector->present, &outputs, &decision->reasons);
    declared_compare(&selector->present, &selector->declared_files, recording, &decision->reasons);
    outputs_free(&outputs);
}

static size_t count_inputs(const Recording *recording)
{
    Map paths = {0};
    VEC_EACH (input, recording->inputs)
        map_put_text(&paths, input->path, 1);
    size_t count = paths.used;
    map_free(&paths);
    return count;
}

bool selector_decide(Selector *selector, const char *folder, const TestCase *defined,
                     Decisions *decisions, Error *error)
{
    Recording recording;
    bool is_loaded = recording_load(&recording, folder, error);
    if (is_loaded) {
        Decision decision = {copy_text(recording.name), copy_text(recording.root),
                             .binary_count = recording.modules.count,
                             .input_count = count_inputs(&recording),
                             .recorded_seconds = recording_seconds(&recording)};
        if (defined && !is_recorded_as(selector, &recording, defined))
            reasons_add_subject(&decision.reasons, REASON_REDEFINED, NULL);
        decision.is_obsolete = recording.verdict == VERDICT_OBSOLETE && decision.reasons.count == 0;
        if (!decision.is_obsolete)
            judge_recording(selector, &recording, &decision.reasons);
        if (recording.verdict <= VERDICT_FAILED)
            compare_with_present(selector, &recording, &decision);
        VEC_PUSH(*decisions, decision);
    }
    recording_free(&recording);
    return is_loaded;
}

static bool decide_defined(Selector *selector, const TestCase *test, Decisions *decisions,
                           Error *error)
{
    char *folder = store_test_folder(selector->present.store, test->name);
    bool is_recorded = store_holds_test(folder);
    bool is_decided = !is_recorded || selector_decide(selector, folder, test, decisions, error);
    free(folder);
    if (!is_recorded) {
        Decision decision = {.name = copy_text(test->name)};
        reasons_add_subject(&decision.reasons, REASON_NOT_RECORDED, NULL);
        VEC_PUSH(*decisions, decision);
    }
    return is_decided;
}

static int compare_decisions(const void *left, const void *right)
{
    return strcmp(((const Decision *)left)->name, ((const Decision *)right)->name);
}

bool selector_decide_all(Selector *selector, const Suite *suite, Decisions *decisions, Error *error)
{
    Texts folders;
    bool is_decided = store_list_tests(selector->present.store, &folders, error);
    for (size_t i = 0; is_decided && i < (suite ? suite->count : folders.count); i++)
        is_decided = suite ? decide_defined(selector, &suite->items[i], decisions, error)
                           : selector_decide(selector, folders.items[i], NULL, decisions, error);
    texts_free(&folders);
    VEC_SORT(*decisions, compare_decisions);
    return is_decided;
}

size_t selector_multiply_visited(const Selector *selector)
{
    size_t count = 0;
    VEC_EACH (pair, selector->comparer.pairs)
        count += intersection_multiply_visited(&(*pair)->graph, NULL, 0);
    return count;
}

void decisions_free(Decisions *decisions)
{
    VEC_EACH (decision, *decisions) {
        free(decision->name);
        free(decision->root);
        reasons_free(&decision->reasons);
        texts_free(&decision->changed_binaries);
    }
    free(decisions->items);
}
