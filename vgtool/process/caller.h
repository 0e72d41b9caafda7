/* Says which thread inputs/caller.h speaks of. */
#ifndef VGTOOL_PROCESS_CALLER_H
#define VGTOOL_PROCESS_CALLER_H

#include "vgtool/inputs/caller.h"

void caller_switch_thread(ThreadId thread);

#endif
