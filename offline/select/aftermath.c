#include "offline/select/aftermath.h"

#include "offline/select/schedule.h"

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
                VEC_PUSH(
                    aftermath->files,
                    (WatchedFile){copy_text(use->file->path), use->file->mode,
                                  use->aspect == ASPECT_EXISTENCE ? 0 : use->file->changed_ns});
        }
    }
    map_free(&watched);
}

/* Files that a recorded test writes are left out, since the plan has their tests in order. */
static void watch_misses(Aftermath *aftermath, const Decisions *decisions)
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
            if (!(use->bits & USE_MISSES) || use->file->exists || map_get(&written, file, 0))
                continue;
            if (!map_get(&places, file, 0)) {
                VEC_PUSH(aftermath->missed, (MissedFile){.path = copy_text(use->file->path)});
                map_put(&places, file, 0, aftermath->missed.count);
            }
            MissedFile *missed = &aftermath->missed.items[map_get(&places, file, 0) - 1];
            VEC_PUSH(missed->tests, decision->test - aftermath->suite->items);
        }
    }
    map_free(&written);
    map_free(&places);
}

static void forget_misses(Aftermath *aftermath)
{
    VEC_EACH (missed, aftermath->missed) {
        free(missed->path);
        free(missed->tests.items);
    }
    aftermath->missed.count = 0;
}

/* Lets the tests run again whose missed files have appeared; false if there are none. */
static bool recall_tests(Aftermath *aftermath)
{
    bool is_any = false;
    VEC_EACH (missed, aftermath->missed) {
        FileState now = {.path = missed->path};
        present_look(&now);
        is_any |= now.exists;
        for (size_t i = 0; now.exists && i < missed->tests.count; i++)
            aftermath->was_selected[missed->tests.items[i]] = false;
    }
    forget_misses(aftermath);
    return is_any;
}

void aftermath_init(Aftermath *aftermath, const Selector *selector, const Suite *suite,
                    const Decisions *decisions)
{
    *aftermath = (Aftermath){selector, suite, .was_selected = allocate(suite->count, sizeof(bool))};
    watch(aftermath, decisions);
    watch_misses(aftermath, decisions);
}

void aftermath_free(Aftermath *aftermath)
{
    forget_files(aftermath);
    forget_misses(aftermath);
    free(aftermath->files.items);
    free(aftermath->missed.items);
    free(aftermath->was_selected);
}

static bool has_any_changed(const Aftermath *aftermath)
{
    VEC_EACH (file, aftermath->files) {
        FileState now = {.path = file->path};
        present_look(&now);
        if (now.mode != file->mode || (file->changed_ns && now.changed_ns != file->changed_ns))
            return true;
    }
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
        selector_open(&selector, first->present.store, first->comparer.algorithm, error) &&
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
