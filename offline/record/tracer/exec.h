/* The start of a program image: what the kernel looks up and loads for it, and what it is given. */
#ifndef OFFLINE_RECORD_TRACER_EXEC_H
#define OFFLINE_RECORD_TRACER_EXEC_H

#include "offline/record/tracer/tasks.h"

/* Call once, with the environment that the test starts with. It must last. */
void exec_start(char *const *environment);

/* The task is calling exec, which may fail. */
void exec_note_attempt(Task *task);

/* It has succeeded, and the new program has not yet run. */
void exec_note_success(Task *task);

#endif
