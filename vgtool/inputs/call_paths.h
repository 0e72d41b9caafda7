/* The files that a system call's arguments name. Results are absolute, and the caller's to free
 * with VG_(free).
 */
#ifndef VGTOOL_INPUTS_CALL_PATHS_H
#define VGTOOL_INPUTS_CALL_PATHS_H

#include "pub_tool_basics.h"

#include "vgtool/inputs/syscall_table.h"

/* `path` as the kernel takes it from the folder that is open as `folder_fd`; NULL if there is no
 * such folder. */
HChar *call_path_at(Int folder_fd, const HChar *path);

/* NULL if the arguments name no file that has a path. */
HChar *call_path(const RtsSyscall *call, RtsFileArguments file, const UWord *arguments);

/* Whether the arguments give the file by a descriptor alone. */
Bool call_has_no_path(RtsFileArguments file, const UWord *arguments);

#endif
