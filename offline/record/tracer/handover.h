/* Exact recording of a script, with only the project's programs under Valgrind.
 *
 * Valgrind takes longer to start `sed` than the tracer takes for a whole libtool wrapper, and the
 * system's code is not recorded anyway. So the script runs natively, until a process starts a
 * program of the project:
 *
 *     sh test.sh           traced
 *       sed ...            traced
 *       ./parse a.txt      has been loaded; before it runs, it is made to exec
 *                          valgrind --tool=rtscov --resume=... ./parse a.txt
 *
 * That process and its descendants write their own traces, which the tracer's names as children.
 * They still stop at the filter, and are let go on. Where project code would run natively after
 * all, the recording has an obstacle, and rts-offline makes it again with Valgrind alone.
 */
#ifndef OFFLINE_RECORD_TRACER_HANDOVER_H
#define OFFLINE_RECORD_TRACER_HANDOVER_H

#include "offline/record/tracer/first_stack.h"

/* Turns it on, in the test's first process. Both strings must last. */
void handover_start(const char *valgrind, const char *record_list);

bool handover_is_on(void);

/* That process could not be traced, and runs all of `command` under Valgrind. Returns only if that
 * fails. */
void handover_everything(char *const *command);

/* The task has just loaded `program`. If that is for Valgrind, sets the task's `handover`, and
 * handover_finish must follow at the end of the exec. */
bool handover_begin(Task *task, const ModuleFile *program, const FirstStack *stack);
void handover_finish(Task *task);

/* A task that has not been handed over loads a file of the project. */
void handover_note_native_code(const ModuleFile *file);

/* A task that has been handed over starts a system call, or has loaded a program. The first
 * returns whether the result matters. */
bool handover_note_call(Task *task);
void handover_note_exec(const Task *task);

#endif
