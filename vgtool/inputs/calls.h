/* What both recorders do around each system call, for the files that it uses. */
#ifndef VGTOOL_INPUTS_CALLS_H
#define VGTOOL_INPUTS_CALLS_H

#include "vgtool/inputs/changes.h"

/* `pending` belongs to the calling thread. Returns whether the call's result matters. */
Bool calls_note_start(PendingChanges *pending, UInt number, const UWord *arguments);

/* `error` is 0 if the call has succeeded. */
void calls_note_end(PendingChanges *pending, UInt number, const UWord *arguments, UWord result,
                    UWord error);

#endif
