#include "offline/select/ties/histories.h"

#include <assert.h>

History *histories_find(const Histories *histories, const FileState *file, Aspect aspect)
{
    return (History *)map_get(&histories->by_file, (uintptr_t)file, aspect);
}

/* A runner takes the tests as they are listed, but each after those that it is tied to. */
static void put_in_order(Histories *histories, size_t index, bool *is_seen)
{
    if (is_seen[index])
        return;
    is_seen[index] = true;
    const TestCase *test = histories->tests[index].decision->test;
    for (size_t i = 0; test && i < test->dependencies.count; i++)
        if (dependency_goes_first(&test->dependencies.items[i]))
            put_in_order(histories, test->dependencies.items[i].other, is_seen);
    histories->tests[index].place = histories->order.count;
    VEC_PUSH(histories->order, index);
}

static void list_tests(Histories *histories, const Decisions *decisions)
{
    const TestCase *first = decisions->count > 0 ? decisions->items->test : NULL;
    VEC_EACH (decision, *decisions)
        first = first && decision->test < first ? decision->test : first;
    histories->is_ordered = first != NULL;
    VEC_EACH (decision, *decisions) {
        size_t index = first ? decision->test - first : decision - decisions->items;
        assert(index < decisions->count);
        histories->tests[index].decision = decision;
    }
    bool *is_seen = allocate(decisions->count, sizeof *is_seen);
    for (size_t i = 0; i < decisions->count; i++)
        put_in_order(histories, i, is_seen);
    free(is_seen);
}

static void open_history(Histories *histories, const FileUse *use)
{
    if (!(use->bits & USE_WRITES))
        return;
    History *history = histories_find(histories, use->file, use->aspect);
    if (!history) {
        history = allocate(1, sizeof *history);
        *history = (History){use->file, .aspect = use->aspect};
        map_put(&histories->by_file, (uintptr_t)use->file, use->aspect, (uintptr_t)history);
        VEC_PUSH(histories->all, history);
    }
    history->bits |= use->bits & USE_SWEEPS;
}

static void add_access(Histories *histories, History *history, size_t test, const FileUse *use)
{
    size_t count = history->accesses.count;
    if (count == 0 || history->accesses.items[count - 1].test != test) {
        VEC_PUSH(histories->tests[test].refs, (AccessRef){history, count});
        VEC_PUSH(history->accesses, (FileAccess){.test = test});
    }
    FileAccess *access = &history->accesses.items[history->accesses.count - 1];
    history->writer_count += (use->bits & ~access->bits & USE_WRITES) != 0;
    access->bits |= use->bits;
    history->bits |= use->bits;
}

static void add_use(Histories *histories, size_t test, const FileUse *use)
{
    History *history = histories_find(histories, use->file, use->aspect);
    if (history)
        add_access(histories, history, test, use);
    /* What a changed test newly writes in a folder that is swept is gone before anyone can look
     * again. So to miss a name there counts as listing the folder. */
    history = use->aspect == ASPECT_VACANCIES && (use->bits & USE_READS)
                  ? histories_find(histories, use->file, ASPECT_ENTRIES)
                  : NULL;
    if (history && (history->bits & USE_SWEEPS))
        add_access(histories, history, test, use);
}

void histories_make(Histories *histories, const Decisions *decisions)
{
    *histories = (Histories){allocate(decisions->count, sizeof(HistoryTest)),
                             .test_count = decisions->count};
    list_tests(histories, decisions);
    VEC_EACH (decision, *decisions)
        VEC_EACH (use, decision->uses)
            open_history(histories, use);
    for (size_t i = 0; histories->all.count > 0 && i < histories->order.count; i++) {
        size_t test = histories->order.items[i];
        VEC_EACH (use, histories->tests[test].decision->uses)
            add_use(histories, test, use);
    }
}

void histories_free(Histories *histories)
{
    for (size_t i = 0; i < histories->test_count; i++)
        free(histories->tests[i].refs.items);
    VEC_EACH (history, histories->all) {
        free((*history)->accesses.items);
        free(*history);
    }
    free(histories->tests);
    free(histories->order.items);
    free(histories->all.items);
    map_free(&histories->by_file);
}

bool access_feeds(const FileAccess *writer, const FileAccess *reader)
{
    return (writer->bits & USE_WRITES) &&
           ((reader->bits & USE_READS) ||
            ((reader->bits & USE_GLANCES) && (writer->bits & USE_LASTS)));
}

const FileAccess *history_last_writer(AccessRef ref)
{
    for (size_t i = ref.index; i-- > 0;)
        if (ref.history->accesses.items[i].bits & USE_WRITES)
            return &ref.history->accesses.items[i];
    return NULL;
}
