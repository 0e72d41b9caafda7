#include "offline/select/aftermath.h"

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

static void forget_files(Aftermath *aftermath)
{
    VEC_EACH (file, aftermath->files)
        free(file->path);
    aftermath->files.count = 0;
}

static void watch(Aftermath *aftermath, const Decisions *decisions)
{
    Map watched = {0};
    forget_files(aftermath);
    VEC_EACH (decision, *decisions) {
        bool *was_selected = &aftermath->was_selected[decision->test - aftermath->suite->items];
        *was_selected |= decision_selects(decision);
        for (size_t i = 0; !*was_selected && i < decision->uses.count; i++) {
            const FileUse *use = &decision->uses.items[i];
            if ((use->bits & (USE_READS | USE_GLANCES)) && use->aspect != ASPECT_VACANCIES &&
                map_add(&watched, (uintptr_t)use->file, use->aspect == ASPECT_EXISTENCE))
                VEC_PUSH(aftermath->files, watched_file(use));
        }
    }
    map_free(&watched);
}

/* Any test may renew Python's bytecode, which then says the same as its source. */
static bool is_premise(const FileUse *use)
{
    return (use->bits & USE_READS) && use->aspect <= ASPECT_EXISTENCE &&
           !(use->aspect == ASPECT_CONTENT && S_ISDIR(use->file->mode)) &&
           !strstr(use->file->path, "/__pycache__");
}

/* Files that a recorded test writes are left out, since the plan has their tests in order. So is
 * the first selected test, before which nothing has changed. */
static void watch_premises(Aftermath *aftermath, const Decisions *decisions)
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
            if (!is_premise(use) || map_get(&written, file, 0))
                continue;
            if (!map_get(&places, file, use->aspect)) {
                VEC_PUSH(aftermath->premises, (Premise){.file = watched_file(use)});
                map_put(&places, file, use->aspect, aftermath->premises.count);
            }
            Premise *premise = &aftermath->premises.items[map_get(&places, file, use->aspect) - 1];
            VEC_PUSH(premise->tests, decision->test - aftermath->suite->items);
        }
    }
    map_free(&written);
    map_free(&places);
}

static void forget_premises(Aftermath *aftermath)
{
    VEC_EACH (premise, aftermath->premises) {
        free(premise->file.path);
        free(premise->tests.items);
    }
    aftermath->premises.count = 0;
}

/* Lets the tests run again whose files have changed; false if there are none. */
static bool recall_tests(Aftermath *aftermath)
{
    bool is_any = false;
    VEC_EACH (premise, aftermath->premises) {
        if (!has_changed(&premise->file))
            continue;
        is_any = true;
        VEC_EACH (test, premise->tests)
            aftermath->was_selected[*test] = false;
    }
    forget_premises(aftermath);
    return is_any;
}

void aftermath_init(Aftermath *aftermath, const Selector *selector, const Suite *suite,
                    const Decisions *decisions)
{
    *aftermath = (Aftermath){selector, suite, .was_selected = allocate(suite->count, sizeof(bool))};
    watch(aftermath, decisions);
    watch_premises(aftermath, decisions);
}

void aftermath_free(Aftermath *aftermath)
{
    forget_files(aftermath);
    forget_premises(aftermath);
    free(aftermath->files.items);
    free(aftermath->premises.items);
    free(aftermath->was_selected);
}

static bool has_any_changed(const Aftermath *aftermath)
{
    VEC_EACH (file, aftermath->files)
        if (has_changed(file))
            return true;
    return false;
}

bool aftermath_plan(Aftermath *aftermath, Plan *plan, Error *error)
{
    if (!recall_tests(aftermath) && !has_any_changed(aftermath))
        return true;
    const Selector *first = aftermath->selector;
    Selector selector;
    Decisions decisions = {0};
    bool is_decided =
        selector_open(&selector, first->file_cache.store, first->comparer.algorithm, error) &&
        selector_decide_all(&selector, aftermath->suite, &decisions, error);
    if (is_decided) {
        bool *members = allocate(aftermath->suite->count, sizeof *members);
        for (size_t i = 0; i < aftermath->suite->count; i++)
            members[i] = !aftermath->was_selected[i];
        schedule(plan, &decisions, members, &(Timings){0});
        watch(aftermath, &decisions);
        free(members);
    }
    decisions_free(&decisions);
    selector_close(&selector);
    return is_decided;
}
