/* tracer/ is rtscov-trace, the recorder for native runs. Start here, then at tracer.c.
 *
 * It follows a test's processes with ptrace, and lets them run at full speed between three kinds of
 * stop:
 *
 *   a block of project code runs for the first time     code.h, signals.h
 *   a system call names a file, or maps code            filters.h, calls.h, loading.h
 *   getenv or dlsym gets a name that is new             hooks.h
 *
 * Files, variables and the store are handled by vgtool/inputs and vgtool/trace, just as in the
 * Valgrind tool: caller.c shows them the stopped thread, and tool_library.c gives them the
 * functions that Valgrind would. arch.h is all that depends on the processor.
 *
 * Unlike the Valgrind tool, one tracer serves the whole test, and writes its traces at the end.
 */
#ifndef OFFLINE_RECORD_TRACER_TRACER_H
#define OFFLINE_RECORD_TRACER_TRACER_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* Becomes the tracer of `test`, which goes on running. False if the system forbids it. */
bool tracer_attach(pid_t test);

/* Has a stopped thread, and those that it starts, stop once more as they end. */
void tracer_stop_at_exit(pid_t thread);

/* Follows the test until its last process has ended, and writes its traces. If nothing outlives the
 * first process, they are there before its parent hears of its end. */
void tracer_run(void);

#endif
