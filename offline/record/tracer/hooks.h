/* Hears the names that the test passes to getenv and dlsym, which make no system call.
 *
 * A breakpoint there would cost a stop for each call, and localtime calls getenv each time. So the
 * function jumps to a stub in a page of ours, which stops only for a name that is not in its table:
 *
 *     getenv:  jmp stub          stub:  if (hash(name) not in table)
 *       back:  ...                          syscall(HOOK_CALL, name)    we add it to the table
 *                                       the instructions that the jump replaced
 *                                       jmp back
 *
 * A new process starts with the names that the test has asked for so far.
 *
 * One more hook only saves stops. The C library of each process opens the same thirty files for the
 * locale, and only a file's first use is recorded. So later processes give those calls a pass,
 * which the filter lets through.
 */
#ifndef OFFLINE_RECORD_TRACER_HOOKS_H
#define OFFLINE_RECORD_TRACER_HOOKS_H

#include "offline/record/tracer/tasks.h"

/* Hooks getenv where the task's mappings have it, and the others too if it has project code. The
 * task must be able to take events_inject_call. */
void hooks_install(Task *task);

/* The task is making the HOOK_CALL. */
void hooks_note_call(const Task *task);

/* The task starts to open a file, whose use has been recorded. */
void hooks_note_open(const Task *task, const char *path, uint64_t flags);

#endif
