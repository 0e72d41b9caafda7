/* process/ follows the test's processes: their start, forks, execs and end (start here), their
 * modules, system calls and other events, and what they meet that Valgrind does differently.
 *
 * This file keeps one recording going over all those processes. The first writes the test's head
 * when it starts. Each program image writes one trace when it exits or execs, naming the processes
 * that it forked and the image that follows it. A recording is complete when every trace so named
 * exists, so a kill at any point leaves it incomplete.
 */
#ifndef VGTOOL_PROCESS_SESSION_H
#define VGTOOL_PROCESS_SESSION_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

/* Starts the test, or joins it after an exec. Exits with a message if the store is unwritable. */
void session_start(void);

/* If the test's own program has a sanitizer, says so in the trace and runs it natively. */
void session_leave_if_unrecordable(void);

/* Whether this is the test's own process, before or after any execs. */
Bool session_is_first_process(void);

/* The process is about to make another, or a thread. */
void session_before_clone(Bool shares_memory);

/* A fork was refused after Valgrind had announced it. */
void session_fork_failed(void);

/* The process is about to exec `path`. */
void session_before_exec(const HChar *path, Addr environment);
void session_exec_failed(void);

/* Writes this image's trace. */
void session_finish(RtsEnd end, Int value);

#endif
