#include "offline/record/common_blocks.h"

#include <string.h>
#include <unistd.h>

#include "offline/base/map.h"
#include "offline/suite/filter_syntax.h"
#include "offline/suite/readers.h"

enum {
    FEWEST_CASES = 3,
    LONGEST_SECONDS = 20
};

typedef VEC(const TestCase *) Cases;

/* What makes the program start, run no case, and succeed; NULL if it has too few blocks to matter.
 */
static const char *idle_argument(const Suite *suite, const TestCase *test)
{
    switch (test_framework(test)) {
    case PROTOCOL_GTEST:
        return "--gtest_filter=-*";
    case PROTOCOL_CATCH2:
        return suite->rejects_empty_filter ? "--list-listeners" : "~*";
    case PROTOCOL_DOCTEST:
        return DOCTEST_CASE_OPTION NOTHING_SELECTED;
    case PROTOCOL_BOOST_TEST:
        return "--list_labels";
    default:
        return NULL;
    }
}

static char *blocks_path(const Store *store, const char *name)
{
    char *folder = store_test_folder(store, name),
         *path = format_text("%s/" RTS_CACHE_FOLDER "/" RTS_BLOCKS_PREFIX "%s", store->folder,
                             basename(folder));
    free(folder);
    return path;
}

static bool has_blocks(const Store *store, const TestCase *test)
{
    char *path = blocks_path(store, test->name);
    bool is_there = access(path, F_OK) == 0;
    free(path);
    return is_there;
}

static bool next(void *context, Job *job)
{
    Job *only = context;
    *job = *only;
    only->folder = NULL;
    return job->folder != NULL;
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    (void)context, (void)result, (void)error;
    return true;
}

/* Under the name of `test`, into the recorder's scratch store. */
static bool trace_idle_run(const Recorder *recorder, const Suite *suite, const TestCase *test,
                           Error *error)
{
    Job job = {
        .folder = test->folder, .timeout_seconds = LONGEST_SECONDS, .capture = CAPTURE_TOGETHER};
    VEC_PUSH(job.command, copy_text(test->command.items[0]));
    VEC_PUSH(job.command, copy_text(idle_argument(suite, test)));
    /* What its suite adds to the filter may say where the program is to work. */
    for (size_t i = 2; test->rules.protocol < PROTOCOL_GTEST && i < test->command.count; i++)
        if (!gtest_filter_of(test->command.items[i]))
            VEC_PUSH(job.command, copy_text(test->command.items[i]));
    test_append_environment(test, &job.environment);
    recorder_wrap(recorder, suite, test, RTS_RECORD_NATIVE, START_SILENT, &job);
    return jobs_run(&(Jobs){next, finished, &job}, error);
}

static bool share_among(const Cases *cases, const Suite *suite, Recorder recorder, Error *error)
{
    char *folder = temporary_folder_make(&(Error){0});
    if (!folder)
        return true;
    Store scratch = {.folder = path_join(folder, RTS_STORE_NAME)};
    recorder.scratch = &scratch;
    bool is_run = trace_idle_run(&recorder, suite, cases->items[0], error);
    char *source = blocks_path(&scratch, cases->items[0]->name);
    FileContent blocks = {0};
    bool is_read = is_run && file_read(source, &blocks, &(Error){0});
    for (size_t i = 0; is_read && i < cases->count; i++) {
        char *path = blocks_path(recorder.store, cases->items[i]->name);
        file_write(path, blocks.bytes, blocks.size, &(Error){0});
        free(path);
    }
    free(blocks.bytes);
    free(source);
    free(scratch.folder);
    temporary_folder_remove(folder);
    return is_run;
}

bool common_blocks_share(const Plan *plan, const Recorder *recorder, Error *error)
{
    if (!recorder || recorder->scratch || !recorder_traces(recorder, -1))
        return true;
    VEC(Cases *) programs = {0};
    Map by_program = {0};
    VEC_EACH (index, plan->order) {
        const TestCase *test = &plan->suite->items[*index];
        /* Without the tests that it depends on, its program may not be fit to start. */
        if (!plan->entries[*index].is_stale || test->dependencies.count > 0 ||
            !idle_argument(plan->suite, test) || has_blocks(recorder->store, test))
            continue;
        Cases *cases = (Cases *)map_get_text(&by_program, test->command.items[0]);
        if (!cases) {
            cases = allocate(1, sizeof *cases);
            map_put_text(&by_program, test->command.items[0], (uintptr_t)cases);
            VEC_PUSH(programs, cases);
        }
        VEC_PUSH(*cases, test);
    }
    bool is_well = true;
    VEC_EACH (cases, programs) {
        is_well = is_well && ((*cases)->count < FEWEST_CASES ||
                              share_among(*cases, plan->suite, *recorder, error));
        free((*cases)->items);
        free(*cases);
    }
    free(programs.items);
    map_free(&by_program);
    return is_well;
}
