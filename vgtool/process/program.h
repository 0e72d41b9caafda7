/* What Valgrind itself looked up and mapped to start this image: the program, the script that
 * named it, the dynamic loader.
 */
#ifndef VGTOOL_PROCESS_PROGRAM_H
#define VGTOOL_PROCESS_PROGRAM_H

#include "pub_tool_basics.h"

/* Notes all of them. A test's first process also notes a file on its standard input. */
void program_note_start(Bool first_process);

/* The RTS_GAP_ bit that keeps a program from being recorded, or 0. */
UInt program_obstacle(const HChar *path);

/* The absolute path of this image's program, for the caller to VG_(free). */
HChar *program_path(void);

/* The same of the regular file on standard input, or NULL. */
HChar *program_input_file(void);

/* Replaces this process, Valgrind and all, by the program. Returns only if that fails. */
void program_run_natively(const HChar *path);

#endif
