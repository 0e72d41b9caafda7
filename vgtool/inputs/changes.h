/* What a system call will have done to paths if it succeeds.
 *
 * A change is worked out before the call, while the links on its way are still there, and is dated
 * then, so that it comes before any other process can see it. It becomes an input only when the
 * call has succeeded. Paths are absolute and stay the caller's.
 */
#ifndef VGTOOL_INPUTS_CHANGES_H
#define VGTOOL_INPUTS_CHANGES_H

#include "pub_tool_basics.h"

#include "vgtool/trace/trace_format.h"

/* Those of one thread's call. Zeroed, it has none. */
typedef struct {
    struct Change *first;
    ULong time_ns;
} PendingChanges;

/* The functions below add to `pending`, until another call begins. */
void changes_begin(PendingChanges *pending);

/* To the folder entry itself. `detail` is the high half of the input's digest. */
void changes_expect(RtsInputKind kind, const HChar *path, UInt detail);

/* To the file, which may lie behind a link. */
void changes_expect_behind_link(RtsInputKind kind, const HChar *path, UInt detail);

/* The call is about to be made. */
void changes_date(void);

typedef enum {
    CALL_SUCCEEDED,
    CALL_FAILED,
    CALL_REFUSED /* with ENOSYS, so a native run may well succeed */
} CallOutcome;

void changes_end(PendingChanges *pending, CallOutcome outcome);

#endif
