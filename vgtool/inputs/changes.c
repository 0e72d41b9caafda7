#include "vgtool/inputs/changes.h"

#include "pub_tool_mallocfree.h"

#include "vgtool/base/memory.h"
#include "vgtool/inputs/inputs.h"

typedef struct Change {
    RtsInputKind kind;
    UInt detail;
    HChar *path;
    struct Change *next;
} Change;

static PendingChanges *current;

void changes_begin(PendingChanges *pending)
{
    /* A call that a signal interrupted begins again without having ended. */
    changes_end(pending, CALL_FAILED);
    current = pending;
}

static void add(const HChar *path, void *model)
{
    Change *change = VG_(malloc)("rtscov.change", sizeof *change);
    *change = *(const Change *)model;
    change->path = memory_format("%s", path);
    change->next = current->first;
    current->first = change;
}

void changes_expect(RtsInputKind kind, const HChar *path, UInt detail)
{
    inputs_visit_names(path, False, add, &(Change){.kind = kind, .detail = detail});
}

void changes_expect_behind_link(RtsInputKind kind, const HChar *path, UInt detail)
{
    inputs_visit_names(path, True, add, &(Change){.kind = kind, .detail = detail});
}

void changes_date(void)
{
    if (current->first)
        current->time_ns = inputs_clock_ns();
}

void changes_end(PendingChanges *pending, CallOutcome outcome)
{
    for (Change *change; (change = pending->first);) {
        /* An exchange removes and creates the same path, and leaves it there. */
        ULong time_ns = pending->time_ns + (change->kind != RTS_INPUT_REMOVED);
        if (outcome == CALL_SUCCEEDED)
            inputs_note_change(change->kind, change->path, change->detail, time_ns);
        else if (outcome == CALL_REFUSED)
            inputs_note_change(RTS_INPUT_UPDATED, change->path, RTS_UPDATED_STATUS, time_ns);
        pending->first = change->next;
        VG_(free)(change->path);
        VG_(free)(change);
    }
}
