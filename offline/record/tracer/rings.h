/* io_uring can open files without a system call that names them. But libuv, for one, uses it only
 * on descriptors that it has opened in the usual way, and that hides nothing.
 */
#ifndef OFFLINE_RECORD_TRACER_RINGS_H
#define OFFLINE_RECORD_TRACER_RINGS_H

#include "offline/record/tracer/tasks.h"

/* The task starts io_uring_setup or io_uring_enter. True only if that is seen to name no file. */
bool rings_call_is_plain(const Task *task);

#endif
