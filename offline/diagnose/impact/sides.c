#include "offline/diagnose/impact/sides.h"

#include <pthread.h>
#include <stdbool.h>

typedef struct {
    void (*work)(void *context, Side side);
    void *context;
} Task;

static void *work_on_older(void *task)
{
    ((Task *)task)->work(((Task *)task)->context, SIDE_OLD);
    return NULL;
}

void for_both_sides(void (*work)(void *context, Side side), void *context)
{
    Task task = {work, context};
    pthread_t thread;
    bool has_thread = pthread_create(&thread, NULL, work_on_older, &task) == 0;
    work(context, SIDE_NEW);
    if (has_thread)
        pthread_join(thread, NULL);
    else
        work_on_older(&task);
}
