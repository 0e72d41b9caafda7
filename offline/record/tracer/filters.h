/* The seccomp filters, by which the kernel stops only the system calls that matter. A filter passes
 * to children and through exec, and cannot be removed.
 */
#ifndef OFFLINE_RECORD_TRACER_FILTERS_H
#define OFFLINE_RECORD_TRACER_FILTERS_H

#include "offline/record/tracer/tasks.h"

/* For the whole test: the calls that use files, map code, or would undo the tracing. The process
 * that is about to become the test installs it. */
bool filters_install_for_test(void);

/* For a process with breakpoints: also the calls that bear on SIGTRAP, on the stack and on the code
 * in `text`, and those that ask the size of an open file. Shells make too many of these to have
 * them stopped everywhere. The task must be able to take events_inject_call. */
bool filters_install_for_project(Task *task, uint64_t stack_pointer, Range text);

#endif
