/* The shortest way from a line of a slice to the failure, a source line at a time. */
#ifndef OFFLINE_DIAGNOSE_SLICE_PATH_H
#define OFFLINE_DIAGNOSE_SLICE_PATH_H

#include "offline/diagnose/slice/conditions.h"
#include "offline/diagnose/slice/slice.h"
#include "offline/diagnose/slice/values.h"

enum {
    MAX_STACK_FRAMES = 32
};

/* A line, and how it leads to the next one. The site table owns the texts. */
typedef struct {
    LineId line;
    DependenceKind kind;  /* DEPENDS_ON_NOTHING for the last, where the failure shows */
    const char *variable; /* that it defines, or whose definition it skips; or NULL */
    SeenValue value;
    LineId to; /* where a branch went, or 0 */
    Truth truth;
    bool is_exact; /* it is one execution, and the next one did depend on it */
    Ids stack;     /* the lines of the calls that it is in, innermost first, as far as known */
} PathStop;

typedef VEC(PathStop) FailurePath;

/* Empty if the line is not in the slice. */
FailurePath failure_path_find(const Slice *slice, LineId line);
void failure_path_free(FailurePath *path);

#endif
