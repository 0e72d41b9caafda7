/* Tells our breakpoints from the test's own signals, and keeps the one from disturbing the other.
 *
 * A breakpoint raises SIGTRAP by force. If the thread has blocked that signal, or the process
 * ignores it, the kernel unblocks it and resets its handler before we hear of anything. So in a
 * process with breakpoints, each change to that state is noted in the task's TrapSignal, and put
 * back after a trap.
 */
#ifndef OFFLINE_RECORD_TRACER_SIGNALS_H
#define OFFLINE_RECORD_TRACER_SIGNALS_H

#include "offline/record/tracer/tasks.h"

/* Its process is getting its first breakpoints. The task must be able to take events_inject_call.
 */
void signals_start_watching(Task *task, uint64_t stack_pointer);

/* At the start of any call of such a task. Returns whether signals_note_end must follow its end.
 */
bool signals_note_call(Task *task);
void signals_note_end(Task *task, bool has_failed);

/* The task is about to get a signal. Resumes it. */
void signals_deliver(Task *task, int signal);

/* A signal has ended the task. */
void signals_note_death(const Task *task, int signal);

#endif
