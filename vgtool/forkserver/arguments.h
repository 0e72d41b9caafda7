/* Gives arguments to a program that Valgrind loaded without any, and that has not yet run. */
#ifndef VGTOOL_FORKSERVER_ARGUMENTS_H
#define VGTOOL_FORKSERVER_ARGUMENTS_H

#include "pub_tool_basics.h"

/* Lays the stack out again with VG_(args_for_client), at the addresses that Valgrind would have
 * chosen. After False the process is fit only to exit. */
Bool arguments_install(ThreadId thread);

#endif
