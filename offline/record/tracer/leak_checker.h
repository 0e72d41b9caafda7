/* Lets LeakSanitizer work in a traced process.
 *
 * At exit it starts a helper that shares the process's memory. That stops each thread with ptrace,
 * reads its registers, and scans the heap. A thread can have only one tracer, so we do those few
 * things for it, and answer its calls as the kernel would.
 */
#ifndef OFFLINE_RECORD_TRACER_LEAK_CHECKER_H
#define OFFLINE_RECORD_TRACER_LEAK_CHECKER_H

#include "offline/record/tracer/tasks.h"

/* The task is calling ptrace. False if that is not LeakSanitizer's doing. */
bool leak_checker_take_ptrace(Task *task);

/* The helper is starting another call. */
void leak_checker_note_call(const Task *task);

/* It has ended. Lets go of any threads that it held. */
void leak_checker_end(const Task *task);

#endif
