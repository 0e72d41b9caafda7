/* The files that mean more than their content when a task opens them: scripts, and those in /proc
 * that describe the task itself. */
#ifndef OFFLINE_RECORD_TRACER_OPENED_FILES_H
#define OFFLINE_RECORD_TRACER_OPENED_FILES_H

#include "offline/record/tracer/tasks.h"

/* At the start of a call that opens a file. Returns whether opened_files_end must follow its end.
 */
bool opened_files_note(Task *task);

/* The same, but it only keeps the tracer out of /proc/self/status. */
bool opened_files_hide_tracer(Task *task);

void opened_files_end(Task *task, bool has_failed);

#endif
