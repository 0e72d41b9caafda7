/* Keeps the code in a process's memory as code.h says it should be. */
#ifndef OFFLINE_RECORD_TRACER_PATCHING_H
#define OFFLINE_RECORD_TRACER_PATCHING_H

#include "offline/record/tracer/tasks.h"

/* Writes the breakpoints into a mapping in which nothing has run yet. */
bool patching_arm(const Task *task, Mapping *mapping);

/* Gives back the bytes of all that has been released since. Other threads may be running there. */
bool patching_catch_up(const Task *task, Mapping *mapping);

/* Whether the test has written to the code: it has bytes that are neither ours nor the file's. */
bool patching_finds_foreign_bytes(const Task *task, const Mapping *mapping);

#endif
