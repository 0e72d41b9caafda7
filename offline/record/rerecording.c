#include "offline/record/rerecording.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "offline/record/confirmation.h"
#include "offline/store/maintenance.h"

/* A store's parent is its project's root, so the second store has to lie beside the first. */
#define SCRATCH_PREFIX ".rts-scratch-"

/* The lock lasts until the descriptor is closed. It is -1 if another process has it. */
static int lock_folder(const char *path)
{
    int lock = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) != 0) {
        close(lock);
        return -1;
    }
    return lock;
}

/* Those of a process that was killed. */
static void remove_abandoned_stores(const char *root)
{
    Texts names;
    folder_list(root, &names, &(Error){0});
    VEC_EACH (name, names) {
        char *path = path_join(root, *name);
        int lock =
            strncmp(*name, SCRATCH_PREFIX, strlen(SCRATCH_PREFIX)) == 0 ? lock_folder(path) : -1;
        if (lock >= 0)
            folder_remove(path);
        store_unlock(lock);
        free(path);
    }
    texts_free(&names);
}

static bool make_scratch_store(const Store *store, Store *scratch, int *lock, Error *error)
{
    int turn = store_lock(store);
    remove_abandoned_stores(store->root);
    char *path = path_join(store->root, SCRATCH_PREFIX "XXXXXX");
    bool is_made = mkdtemp(path) ||
                   FAIL(error, "cannot create a folder in %s: %s", store->root, strerror(errno));
    if (is_made) {
        *lock = lock_folder(path);
        store_locate(scratch, path);
    }
    store_unlock(turn);
    free(path);
    return is_made;
}

/* Then it has seen the scratch store, which will be gone. */
static bool has_listed_root(const Recording *recording)
{
    bool has_listed = false;
    VEC_EACH (input, recording->inputs) {
        char *path = path_join(recording->root, input->path);
        has_listed |= input->kind == RTS_INPUT_LISTING && strcmp(path, recording->root) == 0;
        free(path);
    }
    return has_listed;
}

static RerecordingResult assess(const Rerecording *rerecording, const Recording *recording)
{
    if (recording->verdict != rerecording->verdict)
        return recording->verdict == VERDICT_TIMED_OUT    ? RERECORDING_OUT_OF_TIME
               : recording->verdict == VERDICT_INCOMPLETE ? RERECORDING_UNFIT
                                                          : RERECORDING_ENDED_OTHERWISE;
    if (recording_obstacle(recording) || recording->processes.count == 0)
        return RERECORDING_UNFIT;
    return recording->verdict == VERDICT_PASSED &&
                   (recording->gaps || has_listed_root(recording) ||
                    confirmation_is_needed(rerecording->test, recording, VERDICT_PASSED))
               ? RERECORDING_UNFIT
               : RERECORDING_KEPT;
}

static bool take_over(const Store *store, const Store *scratch, Rerecordings *rerecordings,
                      Error *error)
{
    Texts names = {0};
    VEC_EACH (each, *rerecordings) {
        Recording recording;
        each->result = store_load_test(scratch, each->test->name, &recording)
                           ? assess(each, &recording)
                           : RERECORDING_OUT_OF_TIME;
        if (each->result == RERECORDING_KEPT)
            VEC_PUSH(names, copy_text(each->test->name));
        recording_free(&recording);
    }
    bool is_taken = store_merge_tests(store, scratch, &names, error);
    texts_free(&names);
    return is_taken;
}

static void plan_rerecordings(Plan *plan, const Suite *suite, const Rerecordings *rerecordings)
{
    plan_init(plan, suite);
    VEC_EACH (each, *rerecordings) {
        plan->entries[each->test - suite->items].is_stale = true;
        plan_add(plan, each->test - suite->items);
    }
    plan_add_cleanups(plan);
}

static void ignore_outcome(void *context, const Outcome *outcome)
{
    (void)context, (void)outcome;
}

bool rerecord(const Recorder *recorder, const Suite *suite, Rerecordings *rerecordings,
              size_t parallel, double seconds, Error *error)
{
    Store scratch;
    int lock;
    if (!make_scratch_store(recorder->store, &scratch, &lock, error))
        return false;
    Plan plan;
    plan_rerecordings(&plan, suite, rerecordings);
    Recorder into_scratch = *recorder;
    into_scratch.scratch = &scratch;
    bool *wants_history = allocate(suite->count, sizeof *wants_history);
    VEC_EACH (each, *rerecordings)
        wants_history[each->test - suite->items] = each->wants_history;
    into_scratch.wants_history = wants_history;
    Timings native_runs = {0};
    RunOptions options = {.store = &scratch,
                          .native_runs = &native_runs,
                          .parallel = parallel,
                          .deadline = now_seconds() + seconds,
                          .recorder = &into_scratch,
                          .ended = ignore_outcome};
    bool is_done = run_plan(&plan, &options, error) &&
                   take_over(recorder->store, &scratch, rerecordings, error);
    free(wants_history);
    timings_free(&native_runs);
    plan_free(&plan);
    folder_remove(scratch.folder);
    store_unlock(lock);
    store_free(&scratch);
    return is_done;
}
