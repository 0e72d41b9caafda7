/* What Valgrind itself looked up and mapped to start this image: the program, the script that
 * named it, the dynamic loader.
 */
#ifndef VGTOOL_PROCESS_PROGRAM_H
#define VGTOOL_PROCESS_PROGRAM_H

#include "vgtool/inputs/interpreters.h"

extern Interpreter program_interpreter;

/* Its name as given, its arguments and NULL. They live for the run. */
const HChar *const *program_command(void);

/* Notes all of them. */
void program_note_start(void);

/* Valgrind has replaced argv[0] by the path. A worker of Criterion's gets its own back. */
void program_restore_worker_name(void);

/* The RTS_GAP_ bit that keeps a program from being recorded, or 0. */
UInt program_obstacle(const HChar *path);

/* The absolute path of this image's program, for the caller to VG_(free). */
HChar *program_path(void);

/* Replaces this process, Valgrind and all, by the program. Returns only if that fails. */
void program_run_natively(const HChar *path);

#endif
