#include "offline/record/tracer/calls.h"

#include <sched.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "offline/record/tracer/affinity.h"
#include "offline/record/tracer/caller.h"
#include "offline/record/tracer/exec.h"
#include "offline/record/tracer/handover.h"
#include "offline/record/tracer/hooks.h"
#include "offline/record/tracer/interruptions.h"
#include "offline/record/tracer/leak_checker.h"
#include "offline/record/tracer/loading.h"
#include "offline/record/tracer/opened_files.h"
#include "offline/record/tracer/rings.h"
#include "offline/record/tracer/signals.h"
#include "offline/record/tracer/traces.h"
#include "vgtool/inputs/calls.h"
#include "vgtool/inputs/syscall_table.h"
#include "vgtool/trace/gaps.h"

static bool is_exec(uint64_t number)
{
    return number == SYS_execve || number == SYS_execveat;
}

static bool installs_filter(const CallState *call)
{
    enum {
        LAST_SETTING_OPERATION = 1 /* the others only ask */
    };
    return call->number == SYS_seccomp ? (uint32_t)call->arguments[0] <= LAST_SETTING_OPERATION
                                       : (int)call->arguments[0] == PR_SET_SECCOMP;
}

/* Whether the call concerns tracing itself, whatever is recorded of the task. */
static bool concerns_tracer(uint64_t number)
{
    return number == SYS_sched_getaffinity || number == SYS_sched_setaffinity ||
           number == SYS_clone || number == SYS_ptrace || number == SYS_prctl ||
           number == SYS_seccomp;
}

/* Returns whether the result matters. */
static bool note_start(Task *task)
{
    const CallState *call = &task->call;
    if (task->handover && !concerns_tracer(call->number))
        return handover_note_call(task);
    switch (call->number) {
    case (uint32_t)-1: /* one that we have had the kernel skip */
        return false;
    case HOOK_CALL:
        hooks_note_call(task);
        return false;
    case SYS_mmap:
    case SYS_mprotect:
    case SYS_pkey_mprotect:
        return loading_note_call(task);
    case SYS_rt_sigaction:
    case SYS_rt_sigprocmask:
    case SYS_rt_sigreturn:
        return task->space->has_project_code && signals_note_call(task);
    case SYS_sched_getaffinity:
    case SYS_sched_setaffinity:
        affinity_release(call->number == SYS_sched_setaffinity);
        return true;
    case SYS_sigaltstack:
        gaps_note(RTS_GAP_STACK_ROOM);
        return false;
    case SYS_clone:
        /* An untraced child would have our filters and breakpoints, and nobody to serve them. */
        arch_set_argument(task->thread, 0, call->arguments[0] & ~(uint64_t)CLONE_UNTRACED);
        return false;
    case SYS_ptrace:
        if (!leak_checker_take_ptrace(task))
            traces_note_obstacle(RTS_OBSTACLE_PTRACE);
        return false;
    case SYS_prctl:
    case SYS_seccomp:
        if (installs_filter(call))
            traces_note_obstacle(RTS_OBSTACLE_SECCOMP);
        return false;
    case SYS_io_uring_setup:
    case SYS_io_uring_enter:
        if (rings_call_is_plain(task))
            return false;
        break;
    case SYS_execve:
    case SYS_execveat:
        loading_check_stack(task);
        exec_note_attempt(task);
        return false;
    default:
        break;
    }
    const RtsSyscall *row = rts_syscall(call->number);
    bool matters = calls_note_start(&task->changes, call->number, call->arguments);
    if (row && (row->effect == RTS_CALL_OPENS || row->effect == RTS_CALL_OPENS_HOW))
        matters |= opened_files_note(task);
    return matters;
}

static void note_end(Task *task, int64_t result, bool is_error)
{
    const CallState *call = &task->call;
    if (task->handover && is_exec(call->number)) {
        handover_finish(task);
    } else if (call->number == SYS_mmap || is_exec(call->number)) {
        loading_prepare(task, result);
    } else if (call->number == SYS_rt_sigreturn || call->number == SYS_rt_sigaction) {
        signals_note_end(task, is_error);
    } else {
        opened_files_end(task, is_error);
        calls_note_end(&task->changes, call->number, call->arguments, is_error ? 0 : result,
                       is_error ? -result : 0);
    }
}

static void note_input(const Task *task, int64_t length)
{
    const CallState *call = &task->call;
    if (!task->space->runs_its_input || call->number != SYS_read || call->arguments[0] != 0 ||
        length < 0)
        return;
    const char *bytes = caller_bytes(call->arguments[1], length);
    if (bytes)
        interpreters_note_input(&task->space->interpreter, bytes, length);
}

void calls_take_stop(Task *task)
{
    struct __ptrace_syscall_info info;
    caller_switch_task(task);
    if (ptrace(PTRACE_GET_SYSCALL_INFO, task->thread, sizeof info, &info) < 0)
        return;
    if (info.op == PTRACE_SYSCALL_INFO_EXIT) {
        if (task->awaits_result)
            note_end(task, info.exit.rval, info.exit.is_error);
        task->awaits_result = false;
        interruptions_note_end(task, info.exit.rval);
        note_input(task, info.exit.rval);
    } else if (info.arch != ARCH_AUDIT) {
        traces_note_obstacle(RTS_OBSTACLE_FOREIGN);
    } else {
        /* The two kinds of start have their number and arguments in the same place. */
        task->call = (CallState){.number = (uint32_t)info.entry.nr,
                                 .pc = info.instruction_pointer,
                                 .stack_pointer = info.stack_pointer};
        memcpy(task->call.arguments, info.entry.args, sizeof task->call.arguments);
        if (info.op == PTRACE_SYSCALL_INFO_SECCOMP)
            task->awaits_result = note_start(task);
        else if (task->is_leak_checker)
            leak_checker_note_call(task);
    }
    task_resume(task, 0);
}
