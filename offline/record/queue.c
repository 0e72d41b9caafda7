#include "offline/record/queue.h"

#include <assert.h>

#include "offline/base/ranges.h"

enum {
    WAITING,
    RUNNING,
    DONE,
    FAILED
};

void queue_init(Queue *queue, const Plan *plan, size_t processors)
{
    *queue = (Queue){plan, processors, .states = allocate(plan->suite->count, 1)};
}

void queue_free(Queue *queue)
{
    free(queue->states);
    map_free(&queue->locks);
}

static size_t demand(const Queue *queue, const TestCase *test)
{
    return test->is_serial ? queue->processors : lesser(test->processors, queue->processors);
}

static bool is_held_back(const Queue *queue, size_t index)
{
    const PlanEntry *entries = queue->plan->entries;
    VEC_EACH (dependency, entries[index].dependencies)
        if (dependency_goes_first(dependency) && entries[dependency->other].is_planned &&
            queue->states[dependency->other] < DONE)
            return true;
    VEC_EACH (lock, queue->plan->suite->items[index].locks)
        if (map_get_text(&queue->locks, *lock) == RUNNING)
            return true;
    return false;
}

bool queue_take(Queue *queue, size_t *index)
{
    const size_t *order = queue->plan->order.items, count = queue->plan->order.count;
    while (queue->first_waiting < count && queue->states[order[queue->first_waiting]] != WAITING)
        queue->first_waiting++;
    if (queue->busy == queue->processors)
        return false;
    size_t next = queue->first_waiting;
    while (next < count &&
           (queue->states[order[next]] != WAITING || is_held_back(queue, order[next])))
        next++;
    /* Only dependencies that go round in a circle hold back all while nothing runs. */
    if (next == count && queue->busy == 0)
        next = queue->first_waiting;
    if (next == count)
        return false;
    /* Nothing overtakes a test that waits for room, or it could wait until the end. */
    const TestCase *test = &queue->plan->suite->items[order[next]];
    if (queue->busy + demand(queue, test) > queue->processors)
        return false;
    *index = order[next];
    queue->states[*index] = RUNNING;
    queue->busy += demand(queue, test);
    VEC_EACH (lock, test->locks)
        map_put_text(&queue->locks, *lock, RUNNING);
    return true;
}

void queue_done(Queue *queue, size_t index, bool has_failed)
{
    const TestCase *test = &queue->plan->suite->items[index];
    assert(queue->states[index] == RUNNING);
    queue->states[index] = has_failed ? FAILED : DONE;
    queue->busy -= demand(queue, test);
    VEC_EACH (lock, test->locks)
        map_put_text(&queue->locks, *lock, DONE);
}

const TestCase *queue_failed_fixture(const Queue *queue, size_t index)
{
    VEC_EACH (dependency, queue->plan->entries[index].dependencies)
        if (dependency->kind == DEPENDENCY_FIXTURE && queue->states[dependency->other] == FAILED)
            return &queue->plan->suite->items[dependency->other];
    return NULL;
}
