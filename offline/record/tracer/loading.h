/* Follows what the kernel and the dynamic loader map into a process, and gives it its breakpoints
 * and hooks before it can run.
 */
#ifndef OFFLINE_RECORD_TRACER_LOADING_H
#define OFFLINE_RECORD_TRACER_LOADING_H

#include "offline/record/tracer/tasks.h"

/* After an exec. `loader_bias` is 0 if the program has no loader. Sets `awaits_result` if the
 * program has yet to be prepared by loading_prepare, when the exec ends. */
void loading_start_image(Task *task, ModuleFile *program, uint64_t bias, uint64_t loader_bias);

bool loading_is_loader_at(const AddressSpace *space, uint64_t address);

/* The loader opens a file. False if that is no module. */
bool loading_note_open(const Task *task, const char *path);

/* The task starts an mmap or an mprotect that concerns code. Returns whether loading_prepare must
 * follow its end. */
bool loading_note_call(Task *task);

/* At the end of such a call, or of an exec. */
void loading_prepare(Task *task, int64_t result);

/* The task may be about to read or patch that code, and must find it as it is in the file. */
void loading_give_up(const Task *task, Mapping *mapping);

/* If the image is an interpreter, shows it a file that it has opened. False unless that is a
 * regular file. */
bool loading_show_to_interpreter(const AddressSpace *space, const char *path);

/* Notes a gap if the task's stack has been deep, or could not be. Call before its image ends. */
void loading_check_stack(const Task *task);

#endif
