/* The stops of a task at system calls. */
#ifndef OFFLINE_RECORD_TRACER_CALLS_H
#define OFFLINE_RECORD_TRACER_CALLS_H

#include "offline/record/tracer/tasks.h"

/* A filter has stopped it, or it is at the start or the end of a call. Resumes it. */
void calls_take_stop(Task *task);

#endif
