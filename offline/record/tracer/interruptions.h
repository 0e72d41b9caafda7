/* A signal that is ignored wakes a thread only if it is traced, and so ends the call that it waits
 * in. Most calls then begin again by themselves. This is for the others.
 */
#ifndef OFFLINE_RECORD_TRACER_INTERRUPTIONS_H
#define OFFLINE_RECORD_TRACER_INTERRUPTIONS_H

#include "offline/record/tracer/tasks.h"

/* The task is about to get a signal at the end of `call`. Has the call begin again, or notes an
 * obstacle if it has moved only a part of its bytes. */
void interruptions_undo(Task *task, int signal, const CallState *call);

/* At the end of each call that stops there, as one does while the task has `wait_ends_ns`. */
void interruptions_note_end(Task *task, int64_t result);

#endif
