/* What Criterion's shared library does that would otherwise tie a test to all of its binary.
 *
 * To find the cases and hooks, it *surveys* the process: it reads the link /proc/self/exe, and then
 * opens each loaded module once, for the bounds of one section. Those openings are no inputs, since
 * selection compares the sections themselves; see offline/select/diff/criterion_roots.h.
 *
 * It runs each case in a *worker*: the same program under another name, whose `main` it overwrites
 * with a jump into the library. Each recorder deals with that by itself.
 */
#ifndef VGTOOL_INPUTS_CRITERION_H
#define VGTOOL_INPUTS_CRITERION_H

#include "vgtool/inputs/syscall_table.h"

#include "pub_tool_basics.h"

#define CRITERION_WORKER_NAME "boxfort-worker"

enum {
    CRITERION_PATCH_BYTES = 32 /* at most, from the start of `main` */
};

/* Whether that library makes the caller's system call, through a wrapper without a frame. */
Bool criterion_is_caller(void);

/* Must hear of each call that names a file. True if it is an opening that is part of a survey. */
Bool criterion_surveys(const RtsSyscall *call, const UWord *arguments, const HChar *path);

#endif
