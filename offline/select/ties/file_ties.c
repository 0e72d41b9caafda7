#include "offline/select/ties/file_ties.h"

#include <string.h>

#include "offline/select/ties/histories.h"

enum {
    ANY_READ = USE_READS | USE_GLANCES | USE_READS_BACK
};

typedef struct {
    size_t reader, writer;
} Pair;

typedef struct {
    Plan *plan;
    Histories histories;
    bool *is_cleanup;
    Map changed; /* the set of (test, file) */
    VEC(Pair) reading_ahead;
} Planner;

static bool is_selected(const Planner *planner, const FileAccess *access)
{
    return decision_selects(planner->histories.tests[access->test].decision);
}

static void run_after(Planner *planner, size_t test, size_t earlier)
{
    VEC_PUSH(planner->plan->entries[test].dependencies, (Dependency){DEPENDENCY_AFTER, earlier});
}

static bool is_as_recorded(const Planner *planner, AccessRef ref)
{
    const FileAccess *access = &ref.history->accesses.items[ref.index];
    return (ref.history->file->exists || (access->bits & USE_MISSES)) &&
           !map_get(&planner->changed, access->test, (uintptr_t)ref.history->file);
}

/* Each writer in turn needs the one before it, unless it starts the file afresh. */
static void need_file_writer(Planner *planner, AccessRef ref)
{
    const History *history = ref.history;
    const FileAccess *access = &history->accesses.items[ref.index];
    bool adds =
        (access->bits & (USE_WRITES | USE_RESETS)) == USE_WRITES && (history->bits & USE_READS);
    const FileAccess *writer =
        adds || (access->bits & (USE_READS | USE_GLANCES)) ? history_last_writer(ref) : NULL;
    if (!writer || !(adds || access_feeds(writer, access)))
        return;
    bool is_shared = history->writer_count > 1 && (adds || (access->bits & USE_READS));
    if (is_selected(planner, writer) || is_shared || !is_as_recorded(planner, ref))
        plan_add(planner->plan, writer->test);
}

/* The writers in a folder have nothing to do with each other, unless one makes it anew. */
static void need_folder_writers(Planner *planner, AccessRef ref)
{
    const History *history = ref.history;
    const FileAccess *access = &history->accesses.items[ref.index];
    if (!(access->bits & (USE_READS | USE_GLANCES)))
        return;
    bool needs_all = !is_as_recorded(planner, ref) || (history->bits & USE_RESETS);
    for (size_t i = ref.index; i-- > 0;) {
        const FileAccess *writer = &history->accesses.items[i];
        if (access_feeds(writer, access) && (needs_all || is_selected(planner, writer)))
            plan_add(planner->plan, writer->test);
        if (access_starts_afresh(writer))
            break;
    }
}

/* A reader with no writer before it reads what the run before left. If a selected test will write
 * that anew, the reader waits for it. Not so if the file has changed: then the suite's own runner
 * would show the reader that change. */
static void need_later_writers(Planner *planner, AccessRef ref)
{
    History *history = ref.history;
    FileAccess *access = &history->accesses.items[ref.index];
    if ((access->bits & (USE_READS | USE_MISSES | USE_WRITES)) != USE_READS ||
        !is_as_recorded(planner, ref) || history_last_writer(ref))
        return;
    const FileAccess *first = NULL, *last = NULL,
                     *end = history->accesses.items + history->accesses.count;
    bool is_any_selected = false;
    for (const FileAccess *writer = access + 1; writer < end; writer++) {
        if (!(writer->bits & USE_WRITES))
            continue;
        first = first ? first : writer;
        last = writer;
        is_any_selected |= is_selected(planner, writer);
    }
    if (!is_any_selected || (first->bits & USE_READS) || (last->bits & USE_REMOVES))
        return;
    for (const FileAccess *writer = first; writer <= last; writer++) {
        if (history->aspect == ASPECT_ENTRIES
                ? !(writer->bits & USE_LASTS) || !is_selected(planner, writer)
                : writer != last)
            continue;
        access->reads_ahead = true;
        VEC_PUSH(planner->reading_ahead, (Pair){access->test, writer->test});
        plan_add(planner->plan, writer->test);
    }
}

static void need_writers(Planner *planner, size_t test)
{
    VEC_EACH (ref, planner->histories.tests[test].refs) {
        /* A fixture's clean-up takes away what it finds, and needs none of it. */
        if (planner->is_cleanup[test] &&
            (ref->history->accesses.items[ref->index].bits & USE_WRITES))
            continue;
        if (ref->history->aspect == ASPECT_ENTRIES)
            need_folder_writers(planner, *ref);
        else
            need_file_writer(planner, *ref);
        need_later_writers(planner, *ref);
    }
}

static bool command_names(const TestCase *test, const FileState *file)
{
    VEC_EACH (word, test->command)
        if (strstr(*word, basename(file->path)))
            return true;
    return false;
}

/* Nothing tells what a test that was never recorded reads, but its command may. */
static void need_named_writers(Planner *planner, size_t test)
{
    VEC_EACH (history, planner->histories.all) {
        if ((*history)->aspect != ASPECT_CONTENT || !((*history)->bits & USE_LASTS) ||
            !command_names(&planner->plan->suite->items[test], (*history)->file))
            continue;
        VEC_EACH (access, (*history)->accesses)
            if (access->test < test && (access->bits & USE_WRITES))
                plan_add(planner->plan, access->test);
    }
}

static void add_needed(Planner *planner)
{
    Plan *plan = planner->plan;
    for (size_t done = 0; done < plan->order.count; plan_add_cleanups(plan)) {
        for (; done < plan->order.count; done++) {
            size_t test = plan->order.items[done];
            need_writers(planner, test);
            if (!planner->histories.tests[test].decision->date_ns)
                need_named_writers(planner, test);
        }
    }
}

/* Accesses of one role may run at once; 0 is no role, and accesses of ALONE go one at a time. */
typedef enum {
    NO_ROLE,
    READER,
    WRITER,
    ALONE
} Role;

static Role role_of(const History *history, const FileAccess *access)
{
    if (history->aspect != ASPECT_ENTRIES)
        return access->bits & USE_WRITES ? ALONE : READER;
    bool reads = access->bits & (USE_READS | USE_GLANCES);
    bool writes = access->bits & (history->bits & USE_READS ? USE_WRITES : USE_LASTS);
    return (reads && writes) || (access->bits & USE_RESETS) ? ALONE
           : reads                                          ? READER
           : writes                                         ? WRITER
                                                            : NO_ROLE;
}

/* The planned accesses form groups of one role, each of which waits for the group before. */
static void keep_order(Planner *planner, const History *history)
{
    VEC(size_t) tests = {0};
    size_t previous_group = 0, group = 0;
    Role group_role = NO_ROLE;
    VEC_EACH (access, history->accesses) {
        Role role = role_of(history, access);
        if (role == NO_ROLE || access->reads_ahead ||
            !planner->plan->entries[access->test].is_planned)
            continue;
        if (role != group_role || role == ALONE) {
            previous_group = group;
            group = tests.count;
            group_role = role;
        }
        for (size_t i = previous_group; i < group; i++)
            run_after(planner, access->test, tests.items[i]);
        VEC_PUSH(tests, access->test);
    }
    free(tests.items);
}

static bool leaves_files(const HistoryTest *test)
{
    VEC_EACH (ref, test->refs)
        if (ref->history->accesses.items[ref->index].bits & USE_LASTS)
            return true;
    return false;
}

static void order_unrecorded(Planner *planner)
{
    VEC(size_t) writers = {0};
    VEC_EACH (test, planner->histories.order) {
        if (!planner->plan->entries[*test].is_planned)
            continue;
        if (leaves_files(&planner->histories.tests[*test]))
            VEC_PUSH(writers, *test);
        else if (!planner->histories.tests[*test].decision->date_ns)
            VEC_EACH (writer, writers)
                run_after(planner, *test, *writer);
    }
    free(writers.items);
}

static bool waits_for(const Plan *plan, size_t test, size_t other, Map *searched)
{
    if (test == other)
        return true;
    if (!plan->entries[test].is_planned || !map_add(searched, test, 0))
        return false;
    VEC_EACH (dependency, plan->entries[test].dependencies)
        if (dependency_goes_first(dependency) &&
            waits_for(plan, dependency->other, other, searched))
            return true;
    return false;
}

static void add_order(Planner *planner)
{
    VEC_EACH (history, planner->histories.all)
        if ((*history)->bits & ANY_READ)
            keep_order(planner, *history);
    order_unrecorded(planner);
    /* Only these go against the suite's order, so only they could close a circle. */
    VEC_EACH (pair, planner->reading_ahead) {
        Map searched = {0};
        if (!waits_for(planner->plan, pair->writer, pair->reader, &searched))
            run_after(planner, pair->reader, pair->writer);
        map_free(&searched);
    }
}

void file_ties_complete(Plan *plan, const Decisions *decisions)
{
    Planner planner = {plan, .is_cleanup = allocate(plan->suite->count, sizeof(bool))};
    histories_make(&planner.histories, decisions);
    for (size_t i = 0; i < plan->suite->count; i++) {
        VEC_EACH (dependency, plan->suite->items[i].dependencies)
            planner.is_cleanup[dependency->other] |= dependency->kind == DEPENDENCY_CLEANUP;
        VEC_EACH (change, planner.histories.tests[i].decision->changes)
            map_add(&planner.changed, i, (uintptr_t)change->file);
    }
    add_needed(&planner);
    add_order(&planner);
    histories_free(&planner.histories);
    map_free(&planner.changed);
    free(planner.is_cleanup);
    free(planner.reading_ahead.items);
}
