/* Hands out a plan's tests as their dependencies, locks and processors allow. Borrows the plan. */
#ifndef OFFLINE_RECORD_QUEUE_H
#define OFFLINE_RECORD_QUEUE_H

#include "offline/base/map.h"
#include "offline/record/plan.h"

typedef struct {
    const Plan *plan;
    size_t processors, busy;
    size_t first_waiting; /* in the plan's order */
    uint8_t *states;      /* by the suite's index */
    Map locks;            /* the state of the test that took each last */
} Queue;

void queue_init(Queue *queue, const Plan *plan, size_t processors);
void queue_free(Queue *queue);

/* False if no test may start until another is done. */
bool queue_take(Queue *queue, size_t *index);
void queue_done(Queue *queue, size_t index, bool has_failed);

/* A fixture of that test that has failed, or NULL. */
const TestCase *queue_failed_fixture(const Queue *queue, size_t index);

#endif
