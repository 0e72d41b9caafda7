/* Says which task vgtool/inputs/caller.h speaks of. */
#ifndef OFFLINE_RECORD_TRACER_CALLER_H
#define OFFLINE_RECORD_TRACER_CALLER_H

#include "offline/record/tracer/tasks.h"
#include "vgtool/inputs/caller.h"

/* Frees what was read for the last one. Before the first call, it is the recorder itself. */
void caller_switch_task(Task *task);

#endif
