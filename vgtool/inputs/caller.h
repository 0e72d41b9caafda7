/* The thread whose system call is being noted, as the rest of inputs/ sees it.
 *
 * Each recorder implements this: the Valgrind tool, which runs inside that thread, in
 * process/caller.c, and the tracer, which is another process, in offline/record/tracer/caller.c.
 * Results are borrowed, and last until the recorder has dealt with the call.
 */
#ifndef VGTOOL_INPUTS_CALLER_H
#define VGTOOL_INPUTS_CALLER_H

#include "pub_tool_basics.h"

/* From its memory; NULL unless all of it can be read. */
const HChar *caller_string(Addr start);
const void *caller_bytes(Addr start, SizeT length);

/* Its folder in /proc. */
const HChar *caller_proc_folder(void);

/* The O_ flags of a file that it has open; negative if it has no such file. */
Int caller_flags_of(Int fd);

/* The real path of its program; NULL if that is not known. */
const HChar *caller_program(void);

/* What is on top of its stack, or 0. Most of libc's wrappers for system calls have no frame of
 * their own, which leaves their caller's address there. */
Addr caller_return_address(void);

/* Whether the project's code makes the call, itself or through such a wrapper. */
Bool caller_is_project_code(void);

/* The call opens `path` for reading. If the dynamic loader makes it and that is a module, takes
 * note of the module and returns True. */
Bool caller_loads_module(const HChar *path);

/* Whether it has another value for this variable than the one that the recorder started with. */
Bool caller_has_changed_variable(const HChar *name, SizeT length);

#endif
