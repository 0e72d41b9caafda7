#include "offline/diagnose/runs/test_runs.h"

#include <string.h>

#include "offline/base/hash.h"

static RunStatus status_of(const Recording *recording)
{
    /* The tracer goes on without tracing, so it may have missed anything. */
    unsigned blinding = RTS_GAP_SANITIZER | RTS_GAP_UNDECODED_INSTRUCTION |
                        (recording_is_native(recording) ? RTS_GAP_UNTRACED_PROGRAM : 0);
    switch (recording->verdict) {
    case VERDICT_PASSED:
    case VERDICT_FAILED:
    case VERDICT_TIMED_OUT:
        if (recording->processes.count == 0 || recording->gaps & blinding)
            return RUN_STATUS_NO_TRACE;
        return recording->verdict == VERDICT_PASSED ? RUN_STATUS_PASSED : RUN_STATUS_FAILED;
    case VERDICT_DAMAGED:
        return RUN_STATUS_DAMAGED;
    case VERDICT_INCOMPLETE:
    case VERDICT_NATIVE_ONLY:
        return RUN_STATUS_NO_TRACE;
    default:
        return RUN_STATUS_NO_VERDICT;
    }
}

static int compare_test_runs(const void *left, const void *right)
{
    const TestRun *a = left, *b = right;
    int order = compare_numbers(a->status, b->status);
    order = order ? order : compare_numbers(b->date_ns, a->date_ns);
    return order ? order : strcmp(a->name, b->name);
}

bool test_runs_list(TestRuns *test_runs, const Store *store, SiteTable *site_table,
                    TargetChoice choice, Error *error)
{
    *test_runs = (TestRuns){.store = store, .site_table = site_table, .choice = choice};
    Texts folders;
    bool is_listed = store_list_tests(store, &folders, error);
    for (size_t i = 0; is_listed && i < folders.count; i++) {
        Recording recording;
        is_listed = recording_load(&recording, folders.items[i], error);
        if (is_listed)
            VEC_PUSH(test_runs->all,
                     (TestRun){copy_text(recording.name), copy_text(folders.items[i]),
                               recording.date_ns, status_of(&recording),
                               recording.recorded & RTS_RECORD_DEF_USE,
                               recording_is_native(&recording), false});
        recording_free(&recording);
    }
    VEC_SORT(test_runs->all, compare_test_runs);
    texts_free(&folders);
    return is_listed;
}

void test_runs_drop_failures_outside(TestRuns *test_runs, const Suite *suite)
{
    Map names = {0};
    VEC_EACH (test, *suite)
        map_put_text(&names, test->name, true);
    VEC_EACH (test_run, test_runs->all)
        if (test_run->status == RUN_STATUS_FAILED && !map_get_text(&names, test_run->name))
            test_run->status = RUN_STATUS_NO_VERDICT;
    VEC_SORT(test_runs->all, compare_test_runs);
    map_free(&names);
}

void test_runs_free(TestRuns *test_runs)
{
    VEC_EACH (test_run, test_runs->all) {
        free(test_run->name);
        free(test_run->folder);
    }
    free(test_runs->all.items);
    mapping_free(&test_runs->mapping);
    binaries_free(&test_runs->binaries);
    map_free(&test_runs->target_of_path);
    map_free(&test_runs->numbering_of_build);
}

static Build *choose_target(TestRuns *test_runs, const Origin *origin, const RecordedModule *module,
                            bool has_failed)
{
    if (test_runs->choice == TARGET_RECORDED)
        return site_table_build(test_runs->site_table, origin, NULL);
    char *path = path_join(test_runs->store->root, module->real_path);
    RtsHash now;
    bool is_there = hash_file(path, &now), is_same = is_there && rts_same_hash(now, module->hash);
    Origin target = *origin;
    if (has_failed) {
        test_runs->has_disk_moved_on |= !is_same;
    } else if (is_there && !is_same && !test_runs->has_disk_moved_on) {
        Binary *on_disk = binaries_open(&test_runs->binaries, path, NULL);
        target.binary = on_disk->problem ? origin->binary : on_disk;
    }
    free(path);
    return site_table_build(test_runs->site_table, &target, NULL);
}

void test_runs_aim(TestRuns *test_runs, const char *real_path, const Origin *origin)
{
    map_put_text(&test_runs->target_of_path, real_path,
                 (uintptr_t)site_table_build(test_runs->site_table, origin, NULL));
}

static bool shares_numbering(const Build *failing, const Build *other)
{
    const Layout *names = binary_layout(other->origin.binary);
    VEC_EACH (symbol, failing->origin.binary->image.symbols) {
        bool has_run = symbol->type == STT_FUNC && build_known_site(failing, symbol->start);
        const Symbol *twin = has_run ? layout_only_label_named(names, symbol->name) : NULL;
        if (!twin)
            continue;
        Place here = place_at(&failing->origin, symbol->start),
              there = place_at(&other->origin, twin->start);
        if (here.file && there.file && strcmp(here.file, there.file) == 0 &&
            here.line != there.line)
            return false;
    }
    return true;
}

/* Binaries meet only at source lines, so one built from other sources must not be counted. */
static bool fits_failing_build(TestRuns *test_runs, const Build *target)
{
    uintptr_t known = map_get(&test_runs->numbering_of_build, (uintptr_t)target, 0);
    if (known)
        return known > 1;
    bool fits = true;
    for (size_t i = 0; fits && i < test_runs->failing_builds; i++) {
        const Build *failing = test_runs->site_table->builds.items[i];
        if (failing != target && failing == failing->target)
            fits = shares_numbering(failing, target);
    }
    map_put(&test_runs->numbering_of_build, (uintptr_t)target, 0, 1 + fits);
    return fits;
}

static bool find_builds(TestRuns *test_runs, TestRun *test_run, Run *run)
{
    const Recording *recording = &run->inspection.recording;
    bool has_failed = test_run->status == RUN_STATUS_FAILED && test_runs->choice == TARGET_FAILING,
         fits = true;
    for (size_t i = 0; i < recording->modules.count; i++) {
        const Origin *origin = &run->inspection.origins.items[i];
        const RecordedModule *module = &recording->modules.items[i];
        if (!origin->binary) {
            VEC_PUSH(run->builds, NULL);
            continue;
        }
        Build *target = (Build *)map_get_text(&test_runs->target_of_path, module->real_path);
        if (!target) {
            target = choose_target(test_runs, origin, module, has_failed);
            map_put_text(&test_runs->target_of_path, module->real_path, (uintptr_t)target);
        }
        fits &= !test_runs->has_disk_moved_on || fits_failing_build(test_runs, target);
        VEC_PUSH(run->builds, site_table_build(test_runs->site_table, origin, target));
        test_run->is_carried_over |= run->builds.items[i] != target;
    }
    test_runs->has_opened_passing |= !has_failed;
    if (!test_runs->has_opened_passing)
        test_runs->failing_builds = test_runs->site_table->builds.count;
    return fits;
}

bool test_run_open(TestRuns *test_runs, TestRun *test_run, Run *run)
{
    *run = (Run){0};
    if (!test_run_counts(test_run))
        return false;
    if (!inspection_open(&run->inspection, test_runs->store, &test_runs->binaries, test_run->folder,
                         &(Error){0}))
        test_run->status = RUN_STATUS_DAMAGED;
    else if (!find_builds(test_runs, test_run, run) ||
             !mapping_carry_over(&test_runs->mapping, test_runs->site_table, run))
        test_run->status = RUN_STATUS_OTHER_BUILD;
    return test_run_counts(test_run);
}

void run_close(Run *run)
{
    inspection_close(&run->inspection);
    free(run->builds.items);
}

size_t test_runs_count_native(const TestRuns *test_runs)
{
    size_t count = 0;
    VEC_EACH (test_run, test_runs->all)
        count += test_run_counts(test_run) && test_run->is_native;
    return count;
}

size_t test_runs_count(const TestRuns *test_runs, RunStatus status)
{
    size_t count = 0;
    VEC_EACH (test_run, test_runs->all)
        count += test_run->status == status;
    return count;
}
