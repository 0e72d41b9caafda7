#include "offline/select/modules.h"

#include <sys/stat.h>

#include "offline/select/fastpath/fast_path.h"
#include "offline/select/shared_walks.h"
#include "offline/select/unseen_code.h"

/* A link that the test made to a binary says nothing, but the binary does. */
static FileState *file_of(FileCache *file_cache, const Outputs *outputs,
                          const RecordedModule *module)
{
    const char *path = outputs_include(outputs, module->path) ? module->real_path : module->path;
    FileState *file = outputs_include(outputs, path) ? NULL : file_cache_file(file_cache, path);
    return file && !file->is_ignored ? file : NULL;
}

/* Tells whether the file has changed at all. */
static bool compare_file(ModuleComparer *comparer, const Recording *recording, ModuleState *module,
                         Reasons *reasons)
{
    const RecordedModule *recorded = module->recorded;
    RtsHash now;
    if (file_cache_digest(module->file, RTS_INPUT_CONTENT, &now) &&
        rts_same_hash(now, recorded->hash))
        return false;
    if (!S_ISREG(module->file->mode))
        reasons_add_subject(reasons, REASON_BINARY_GONE, recorded->path);
    else if (!(recorded->flags & RTS_MODULE_PROJECT))
        reasons_add_subject(reasons, REASON_SYSTEM_CHANGED, recorded->path);
    else
        module->pair = module_pair(&comparer->pairs, comparer->file_cache, module, reasons);
    if (module->pair) {
        module->needs_lockstep = !module->pair->loads_the_same;
        loading_compare_headers(comparer->file_cache, recording, module, reasons);
    }
    return true;
}

/* The caller frees it. */
static InferredModule *list_for_inference(ModuleComparer *comparer, const Recording *recording,
                                          const ModuleState *modules)
{
    InferredModule *inferred = allocate(recording->modules.count, sizeof *inferred);
    for (size_t i = 0; i < recording->modules.count; i++) {
        const ModuleState *module = &modules[i];
        Binary *binary = module_recorded_binary(comparer->file_cache, module);
        if (binary)
            inferred[i] = (InferredModule){.binary = binary,
                                           .is_wanted = module->needs_lockstep,
                                           .uses_local_names = !module->pair ||
                                                               module->pair->older.has_local_names};
    }
    return inferred;
}

/* A native recording shows only which code ran, and not even all of that. */
static void mark_assumed(Reasons *reasons, const Coverages *coverages,
                         const InferredModule *modules)
{
    VEC_EACH (reason, *reasons) {
        reason->is_assumed = reason_is_about_use(reason);
        for (size_t i = 0; i < coverages->count; i++)
            reason->is_assumed |= reason->code && reason->binary == modules[i].binary &&
                                  ranges_has(&coverages->items[i].assumed, reason->code);
    }
}

static bool load_edges(TestComparison *comparison)
{
    Error error;
    comparison->is_loaded =
        coverage_load_edges(comparison->recording, &comparison->coverages, &error);
    if (!comparison->is_loaded)
        reasons_add_subject(&comparison->reasons, REASON_DAMAGED, error.message);
    return comparison->is_loaded;
}

/* Tells whether the test needs a walk. */
static bool compare_coverage(ModuleComparer *comparer, TestComparison *comparison)
{
    Recording *recording = comparison->recording;
    ModuleState *modules = comparison->modules;
    Coverages *coverages = &comparison->coverages;
    Reasons *reasons = &comparison->reasons;
    Error error;
    comparison->is_loaded = coverage_load_ranges(recording, coverages, &error);
    if (!comparison->is_loaded) {
        reasons_add_subject(reasons, REASON_DAMAGED, error.message);
        return false;
    }
    comparison->must_walk_alone = unseen_code_request_locksteps(recording, modules);
    system_users_check(&comparer->system_users, comparer->file_cache, recording, modules, coverages,
                       reasons);
    if (recording_is_native(recording))
        comparison->inferred = list_for_inference(comparer, recording, modules);
    /* The coarse algorithms are meant to select more than is needed. */
    if (comparison->must_walk_alone || reasons->count > 0 || comparer->algorithm < ALGORITHM_FULL ||
        !fast_path_may_decide(recording, modules))
        return load_edges(comparison);

    comparison_infer_data(comparison);
    LoneReject reject;
    FastPathOutcome outcome = fast_path_decide(recording, coverages, modules, &reject);
    if (outcome == FAST_PATH_UNAFFECTED || !load_edges(comparison))
        return false;
    if (outcome == FAST_PATH_MUST_WALK)
        return true;
    comparison_infer_edges(comparison);
    return !fast_path_select(&reject, coverages, modules,
                             comparison_options(comparison, comparer->file_cache), reasons);
}

bool modules_begin(ModuleComparer *comparer, TestComparison *comparison, const Outputs *outputs,
                   Texts *changed)
{
    Recording *recording = comparison->recording;
    comparison->modules = allocate(recording->modules.count, sizeof *comparison->modules);
    const char *rebuilt = NULL;
    for (size_t i = 0; i < recording->modules.count; i++) {
        ModuleState *module = &comparison->modules[i];
        module->recorded = &recording->modules.items[i];
        module->file = file_of(comparer->file_cache, outputs, module->recorded);
        if (module->file && compare_file(comparer, recording, module, &comparison->reasons))
            VEC_PUSH(*changed, copy_text(module->recorded->path));
        rebuilt = module->needs_lockstep ? module->recorded->path : rebuilt;
    }
    if (!rebuilt || comparison->reasons.count > 0)
        return false;
    comparison->rebuilt = rebuilt;
    comparison->asked = single_case_of(recording);
    loading_compare_symbols(comparer->file_cache, recording, comparison->modules,
                            &comparison->reasons);
    return compare_coverage(comparer, comparison);
}

static const char *first_walked(const ModuleState *modules)
{
    while (!modules->needs_lockstep)
        modules++;
    return modules->recorded->path;
}

/* Where one more case has put all start-up code out of step, the reasons are noise. A second walk,
 * which trusts registration, tells whether anything else has changed for these tests. */
static void walk_cases_again(ModuleComparer *comparer, Walker walker, const TestComparisons *tests)
{
    bool is_trusted = comparer->file_cache->settings->trusts_registration;
    TestComparisons cases = {0};
    VEC_EACH (test, *tests) {
        Reasons *found = &(*test)->reasons;
        if ((*test)->asked.is_single &&
            (is_trusted ? found->count > 0 : !reasons_are_trustable(found))) {
            reasons_free(found);
            VEC_PUSH(cases, *test);
        }
    }
    walker.trusts_registration = true;
    comparer->walks += shared_walks_run(&walker, &cases);
    VEC_EACH (test, cases)
        if (!is_trusted && reasons_are_trustable(&(*test)->reasons))
            reasons_add_subject(&(*test)->reasons, REASON_REGISTRATION_CHANGED,
                                first_walked((*test)->modules));
    free(cases.items);
}

void modules_walk(ModuleComparer *comparer, const TestComparisons *tests)
{
    /* A second walk replaces the reasons of the first, but not those from before it. */
    Reasons *earlier = allocate(tests->count, sizeof *earlier);
    for (size_t i = 0; i < tests->count; i++)
        if (tests->items[i]->asked.is_single)
            reasons_take(&earlier[i], &tests->items[i]->reasons);
    Walker walker = {.file_cache = comparer->file_cache,
                     .pairs = &comparer->pairs,
                     .algorithm = comparer->algorithm};
    comparer->walked_tests += tests->count;
    comparer->walks += shared_walks_run(&walker, tests);
    walk_cases_again(comparer, walker, tests);
    for (size_t i = 0; i < tests->count; i++) {
        reasons_take(&earlier[i], &tests->items[i]->reasons);
        tests->items[i]->reasons = earlier[i];
    }
    free(earlier);
}

void modules_finish(ModuleComparer *comparer, TestComparison *comparison, Reasons *reasons)
{
    if (comparison->is_loaded)
        blame_edits(&comparer->blame, comparer->file_cache, comparison->recording,
                    comparison->modules, &comparison->coverages, &comparison->reasons);
    if (comparison->inferred)
        mark_assumed(&comparison->reasons, &comparison->coverages, comparison->inferred);
    if (comparison->rebuilt)
        unseen_code_check(comparer->file_cache, comparison->recording, comparison->rebuilt,
                          &comparison->reasons);
    reasons_take(reasons, &comparison->reasons);
    free(comparison->inferred);
    coverage_free(&comparison->coverages);
    free(comparison->modules);
}

void module_comparer_free(ModuleComparer *comparer)
{
    blame_free(&comparer->blame);
    system_users_free(&comparer->system_users);
    build_pairs_free(&comparer->pairs);
}
