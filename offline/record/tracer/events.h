/* The stops and ends of traced threads, in the order in which they are to be dealt with. */
#ifndef OFFLINE_RECORD_TRACER_EVENTS_H
#define OFFLINE_RECORD_TRACER_EVENTS_H

#include "offline/record/tracer/tasks.h"

typedef struct {
    pid_t thread;
    enum {
        EVENT_STOPPED, /* `value` is the signal, with a PTRACE_EVENT_ number above its low byte */
        EVENT_EXITED,
        EVENT_KILLED
    } kind;
    int value;
} Event;

/* False when no thread is left. The parent of the last process, or of any after an obstacle, hears
 * of its end only after events_reap. */
bool events_next(Event *event);
void events_reap(const Event *event);

/* False if the thread is not traced, or has been reaped. */
bool events_may_come_from(pid_t thread);

/* Waits for one thread, and keeps the events of others for later. False if it has ended instead;
 * that event is kept too. */
bool events_await_stop(pid_t thread, Event *event);

/* Keeps an event for events_next. */
void events_put_back(const Event *event);

/* Has a task make a system call that the filters stop, and puts it back as it was. It must be at
 * the end of a call, or about to get a signal: `pending_signal` is then left pending, unless it is
 * 0. Returns the result, or the negated error. */
int64_t events_inject_call(const Task *task, int pending_signal, CallState call);

/* Has a task at the end of a call go on with another, from which it must not return. */
bool events_divert(const Task *task, CallState call);

#endif
