/* The system calls that Valgrind refuses, or answers otherwise than the kernel. Each is noted as a
 * difference.
 */
#ifndef VGTOOL_PROCESS_EMULATED_CALLS_H
#define VGTOOL_PROCESS_EMULATED_CALLS_H

#include "pub_tool_basics.h"

/* Call after every system call of the client's. */
void emulated_calls_check(UInt own_number, const UWord *own_arguments, SysRes result);

/* The client is about to execute the absolute `path`. The others are the call's arguments. */
void emulated_calls_check_exec(const HChar *path, Addr given_path, Addr vector);

/* The C library is about to read the memory map, only to find the first thread's stack. */
void emulated_calls_expect_stack_search(void);

/* The project moves the break by itself. Valgrind allows only 8 MB, which malloc does not mind. */
void emulated_calls_expect_own_break(void);

/* A test framework's function has been entered that looks for a debugger in /proc. It finds none,
 * under Valgrind as without it, and keeps all else that it reads to itself. */
void emulated_calls_expect_debugger_search(Addr stack_pointer);

#endif
