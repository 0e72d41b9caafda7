#include "offline/select/always_selected.h"

#include <string.h>
#include <unistd.h>

#include "offline/binary/recorded.h"
#include "offline/store/native_runs.h"
#include "offline/store/verdicts.h"

static void report_failure(FileCache *file_cache, const Recording *recording, Reasons *reasons)
{
    Reason reason = {.kind = recording->signal     ? REASON_KILLED
                             : recording->status   ? REASON_FAILED
                             : recording->is_whole ? REASON_FAILED_BY_RULE
                                                   : REASON_FAILED_UNSEEN,
                     .number = recording->signal ? recording->signal : recording->status};
    if (recording->last_place) {
        const RecordedModule *module =
            &recording->modules.items[rts_location_module(recording->last_place) - 1];
        reason.kind = REASON_CRASHED;
        reason.binary = recorded_binary(&file_cache->binaries, file_cache->store, module);
        reason.binary_path = module->path;
        reason.code = rts_location_offset(recording->last_place);
    }
    reasons_add(reasons, reason);
}

static void judge_recording(FileCache *file_cache, const Recording *recording, Reasons *reasons)
{
    if (recording->verdict == VERDICT_FAILED && recording->is_marked)
        reasons_add_subject(reasons, REASON_MARKED_FAILED, NULL);
    else if (recording->verdict == VERDICT_FAILED)
        report_failure(file_cache, recording, reasons);
    else if (recording->verdict == VERDICT_TIMED_OUT)
        reasons_add_subject(reasons, REASON_TIMED_OUT, NULL);
    else if (recording->verdict == VERDICT_INCOMPLETE && !recording_obstacle(recording))
        reasons_add_subject(reasons, REASON_INCOMPLETE, NULL);
    else if (recording->verdict == VERDICT_DAMAGED)
        reasons_add_subject(reasons, REASON_DAMAGED, recording->damage.message);

    if (recording_obstacle(recording))
        reasons_add_subject(reasons, REASON_OBSTACLE, recording_obstacle(recording));
}

static const char *mismatch_of(const Store *store, const Recording *recording)
{
    if (recording->verdict <= VERDICT_SKIPPED || recording->verdict == VERDICT_DAMAGED ||
        recording->is_marked)
        return NULL;
    char *folder = store_test_folder(store, recording->name);
    const char *mismatch = recording_mismatch(recording, folder);
    free(folder);
    return mismatch;
}

static bool needs_another(const TestCase *test)
{
    VEC_EACH (dependency, test->dependencies)
        if (dependency_is_required(dependency))
            return true;
    return false;
}

/* A file that another test may make is left to be settled once all tests are known. */
static void require(FileCache *file_cache, const char *path, ReasonKind if_missing,
                    Decision *decision)
{
    char *real = path_resolve(path);
    const char *below = path_below(file_cache->store->root, real),
               *name = below && below[0] ? below : real;
    const FileState *file = file_cache_file(file_cache, name);
    VEC_PUSH(decision->uses, (FileUse){file, ASPECT_EXISTENCE, USE_READS});
    bool is_missing = access(path, F_OK) != 0;
    if (is_missing && needs_another(decision->test))
        VEC_PUSH(decision->changes, (FileChange){file, .kind = REASON_FILE_GONE});
    else if (is_missing)
        reasons_add_subject(&decision->reasons, if_missing, name);
    free(real);
}

/* A test's runner looks for these, so they are in no recording. */
static void check_preconditions(FileCache *file_cache, const TestCase *test, Decision *decision)
{
    if (!file_is_folder(test->folder))
        require(file_cache, test->folder, REASON_FOLDER_MISSING, decision);
    VEC_EACH (file, test->required_files) {
        char *path = path_join(test->folder, *file);
        require(file_cache, path, REASON_REQUIRED_FILE_MISSING, decision);
        free(path);
    }
}

void always_selected_check(FileCache *file_cache, const Timings *native_runs,
                           const Recording *recording, Decision *decision)
{
    const char *mismatch = mismatch_of(file_cache->store, recording);
    bool is_plain_failure = !mismatch && (recording->verdict == VERDICT_FAILED ||
                                          recording->verdict == VERDICT_TIMED_OUT);
    if (!mismatch)
        judge_recording(file_cache, recording, &decision->reasons);
    if (!is_plain_failure && native_run_has_failed(file_cache->store, native_runs, recording->name))
        reasons_add_subject(&decision->reasons, REASON_FAILED_NATIVELY, NULL);
    if (mismatch)
        reasons_add_subject(&decision->reasons, REASON_OBSTACLE, mismatch);
    if (decision->test)
        check_preconditions(file_cache, decision->test, decision);
}
