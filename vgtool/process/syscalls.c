#include "vgtool/arch.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/calls.h"
#include "vgtool/order/outputs.h"
#include "vgtool/process/caller.h"
#include "vgtool/process/program.h"
#include "vgtool/process/syscalls.h"

#include "pub_tool_basics.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/core/client.h"
#include "vgtool/inputs/call_paths.h"
#include "vgtool/inputs/interpreters.h"
#include "vgtool/process/differences.h"
#include "vgtool/process/emulated_calls.h"
#include "vgtool/process/events.h"
#include "vgtool/process/gaps.h"
#include "vgtool/process/modules.h"
#include "vgtool/process/session.h"

/* The trace is written before the core reports what the kernel reads for an exec. */
static void read_strings(Addr vector)
{
    for (; client_readable_bytes(vector, sizeof(Addr)) == sizeof(Addr); vector += sizeof(Addr)) {
        Addr text = *(const Addr *)vector;
        events_system_read(vector, sizeof text);
        if (!text)
            break;
        events_system_read(text, client_string_bytes(text));
    }
}

static void note_exec(const RtsSyscall *call, const UWord *arguments)
{
    HChar *path = call_path(call, call->file, arguments);
    if (!path)
        return;
    const UWord *from_path = arguments + call->file.path - 1;
    events_system_read(from_path[0], client_string_bytes(from_path[0]));
    read_strings(from_path[1]);
    read_strings(from_path[2]);
    emulated_calls_check_exec(path, from_path[0], from_path[1]);
    session_before_exec(path, from_path[2]);
    VG_(free)(path);
}

static PendingChanges *changes_of(ThreadId thread)
{
    static PendingChanges *by_thread;
    if (!by_thread)
        by_thread = memory_permanent(VG_N_THREADS * sizeof *by_thread);
    return &by_thread[thread];
}

// NOLINTNEXTLINE(readability-non-const-parameter): Valgrind fixes the signature
static void before_call(ThreadId thread, UInt number, UWord *arguments, UInt count)
{
    (void)count;
    GenericCall generic = arch_generic_call(number, arguments);
    events_before_system_call(generic.number, generic.arguments);
    if (generic.number == __NR_clone)
        session_before_clone((generic.arguments[0] & VKI_CLONE_VM) != 0);
    caller_switch_thread(thread);
    calls_note_start(changes_of(thread), number, arguments);
    if (rts_syscall(number) && rts_syscall(number)->effect == RTS_CALL_EXECUTES)
        note_exec(rts_syscall(number), arguments);
}

// NOLINTNEXTLINE(readability-non-const-parameter): Valgrind fixes the signature
static void after_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result)
{
    (void)count;
    caller_switch_thread(thread);
    emulated_calls_check(number, arguments, result);
    calls_note_end(changes_of(thread), number, arguments, sr_Res(result), sr_Err(result));
    if (!sr_isError(result) && !session_is_first_process())
        outputs_note_call(number, arguments);
    if (number == __NR_execve || number == __NR_execveat)
        session_exec_failed();
    else if (sr_isError(result))
        session_fork_failed();
    else if (number == __NR_read && arguments[0] == 0)
        interpreters_note_input(&program_interpreter, (const HChar *)arguments[1], sr_Res(result));
    else if (number == __NR_mmap && modules_is_loader_at(VG_(get_IP)(thread)))
        modules_note_mapping(sr_Res(result));
    else if (arch_call_sets_thread_pointer(number, arguments))
        differences_note_libc_start();
    else if (number == __NR_munmap)
        modules_note_unmapping(arguments[0], arguments[1]);
    else if (number == __NR_mprotect && (arguments[2] & VKI_PROT_WRITE))
        modules_note_writable(arguments[0], arguments[1]);
}

void syscalls_register(void)
{
    VG_(needs_syscall_wrapper)(before_call, after_call);
}
