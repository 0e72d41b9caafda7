#include "vgtool/inputs/calls.h"

#include "pub_tool_vki.h"

#include "vgtool/inputs/file_calls.h"
#include "vgtool/inputs/hidden_files.h"
#include "vgtool/inputs/sockets.h"
#include "vgtool/inputs/syscall_table.h"

Bool calls_note_start(PendingChanges *pending, UInt number, const UWord *arguments)
{
    const RtsSyscall *call = rts_syscall(number);
    changes_begin(pending);
    if (!call) {
        hidden_files_note_call(number);
        return False;
    }
    file_calls_before(number, arguments);
    sockets_before_call(number, arguments);
    changes_date();
    return pending->first || call->effect == RTS_CALL_HIDES_FILES ||
           call->effect == RTS_CALL_RECEIVES || call->effect == RTS_CALL_RECEIVES_MANY;
}

void calls_note_end(PendingChanges *pending, UInt number, const UWord *arguments, UWord result,
                    UWord error)
{
    const RtsSyscall *call = rts_syscall(number);
    CallOutcome outcome = !error                ? CALL_SUCCEEDED
                          : error == VKI_ENOSYS ? CALL_REFUSED
                                                : CALL_FAILED;
    changes_end(pending, outcome);
    if (!call)
        return;
    if (call->effect == RTS_CALL_HIDES_FILES && outcome != CALL_FAILED)
        hidden_files_note_call(number);
    if (outcome == CALL_SUCCEEDED)
        sockets_after_success(number, arguments, result);
    else if (error == VKI_EACCES || error == VKI_EPERM || error == VKI_EROFS)
        file_calls_note_denial(number, arguments);
}
