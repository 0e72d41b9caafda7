#include "offline/select/reselection.h"

#include <string.h>
#include <sys/stat.h>

#include "offline/select/schedule.h"

static WatchedFile watched_file(const FileUse *use)
{
    return (WatchedFile){copy_text(use->file->path), use->file->mode,
                         use->aspect == ASPECT_EXISTENCE ? 0 : use->file->changed_ns};
}

static bool has_changed(const WatchedFile *file)
{
    FileState now = {.path = file->path};
    file_cache_look(&now);
    return now.mode != file->mode || (file->changed_ns && now.changed_ns != file->changed_ns);
}

static void forget_files(Reselection *reselection)
{
    VEC_EACH (file, reselection->files)
        free(file->path);
    reselection->files.count = 0;
}

static void watch(Reselection *reselection, const Decisions *decisions)
{
    Map watched = {0};
    forget_files(reselection);
    VEC_EACH (decision, *decisions) {
        bool *was_selected = &reselection->was_selected[decision->test - reselection->suite->items];
        *was_selected |= decision_selects(decision);
        for (size_t i = 0; !*was_selected && i < decision->uses.count; i++) {
            const FileUse *use = &decision->uses.items[i];
            if ((use->bits & (USE_READS | USE_GLANCES)) && use->aspect != ASPECT_VACANCIES &&
                map_add(&watched, (uintptr_t)use->file, use->aspect == ASPECT_EXISTENCE))
                VEC_PUSH(reselection->files, watched_file(use));
        }
    }
    map_free(&watched);
}

/* Any test may renew Python's bytecode, which then says the same as its source. */
static bool is_watched_input(const FileUse *use)
{
    return (use->bits & USE_READS) && use->aspect <= ASPECT_EXISTENCE &&
           !(use->aspect == ASPECT_CONTENT && S_ISDIR(use->file->mode)) &&
           !strstr(use->file->path, "/__pycache__");
}

/* Files that a recorded test writes are left out, since the plan has their tests in order. So is
 * the first selected test, before which nothing has changed. */
static void watch_inputs(Reselection *reselection, const Decisions *decisions)
{
    Map written = {0}, places = {0};
    const TestCase *first = NULL;
    VEC_EACH (decision, *decisions) {
        if (decision_selects(decision) && (!first || decision->test < first))
            first = decision->test;
        VEC_EACH (use, decision->uses)
            if (use->bits & USE_WRITES)
                map_add(&written, (uintptr_t)use->file, 0);
    }
    VEC_EACH (decision, *decisions) {
        if (!decision_selects(decision) || decision->test == first)
            continue;
        VEC_EACH (use, decision->uses) {
            uintptr_t file = (uintptr_t)use->file;
            if (!is_watched_input(use) || map_get(&written, file, 0))
                continue;
            if (!map_get(&places, file, use->aspect)) {
                VEC_PUSH(reselection->inputs, (WatchedInput){.file = watched_file(use)});
                map_put(&places, file, use->aspect, reselection->inputs.count);
            }
            WatchedInput *input =
                &reselection->inputs.items[map_get(&places, file, use->aspect) - 1];
            VEC_PUSH(input->tests, decision->test - reselection->suite->items);
        }
    }
    map_free(&written);
    map_free(&places);
}

static void forget_inputs(Reselection *reselection)
{
    VEC_EACH (input, reselection->inputs) {
        free(input->file.path);
        free(input->tests.items);
    }
    reselection->inputs.count = 0;
}

/* Lets the tests run again whose files have changed; false if there are none. */
static bool recall_tests(Reselection *reselection)
{
    bool is_any = false;
    VEC_EACH (input, reselection->inputs) {
        if (!has_changed(&input->file))
            continue;
        is_any = true;
        VEC_EACH (test, input->tests)
            reselection->was_selected[*test] = false;
    }
    forget_inputs(reselection);
    return is_any;
}

void reselection_init(Reselection *reselection, const Selector *selector, const Suite *suite,
                      const Decisions *decisions)
{
    *reselection =
        (Reselection){selector, suite, .was_selected = allocate(suite->count, sizeof(bool))};
    watch(reselection, decisions);
    watch_inputs(reselection, decisions);
}

void reselection_free(Reselection *reselection)
{
    forget_files(reselection);
    forget_inputs(reselection);
    free(reselection->files.items);
    free(reselection->inputs.items);
    free(reselection->was_selected);
}

static bool has_any_changed(const Reselection *reselection)
{
    VEC_EACH (file, reselection->files)
        if (has_changed(file))
            return true;
    return false;
}

bool reselection_plan(Reselection *reselection, Plan *plan, Error *error)
{
    if (!recall_tests(reselection) && !has_any_changed(reselection))
        return true;
    const Selector *first = reselection->selector;
    Selector selector;
    Decisions decisions = {0};
    bool is_decided =
        selector_open(&selector, first->file_cache.store, first->comparer.algorithm, error) &&
        selector_decide_all(&selector, reselection->suite, &decisions, error);
    if (is_decided) {
        bool *members = allocate(reselection->suite->count, sizeof *members);
        for (size_t i = 0; i < reselection->suite->count; i++)
            members[i] = !reselection->was_selected[i];
        schedule(plan, &decisions, members, &(Timings){0});
        watch(reselection, &decisions);
        free(members);
    }
    decisions_free(&decisions);
    selector_close(&selector);
    return is_decided;
}
