#include "offline/record/tracer/tracer.h"

#include <sched.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "offline/record/tracer/affinity.h"
#include "offline/record/tracer/calls.h"
#include "offline/record/tracer/events.h"
#include "offline/record/tracer/exec.h"
#include "offline/record/tracer/leak_checker.h"
#include "offline/record/tracer/loading.h"
#include "offline/record/tracer/orphans.h"
#include "offline/record/tracer/signals.h"
#include "offline/record/tracer/traces.h"
#include "vgtool/order/comparisons.h"
#include "vgtool/trace/gaps.h"

/* With EXITKILL, the tracer's death leaves nothing running on breakpoints. */
#define OPTIONS                                                                                    \
    (PTRACE_O_EXITKILL | PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACESECCOMP | PTRACE_O_TRACEEXEC |      \
     PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE)

static pid_t first_process;

bool tracer_attach(pid_t test)
{
    if (ptrace(PTRACE_SEIZE, test, 0, (long)OPTIONS) != 0)
        return false;
    first_process = test;
    Task *task = tasks_add(test);
    task->has_stopped = true;
    task_start_image(task);
    return true;
}

void tracer_stop_at_exit(pid_t thread)
{
    ptrace(PTRACE_SETOPTIONS, thread, 0, (long)(OPTIONS | PTRACE_O_TRACEEXIT));
}

/* The child's first stop may come before this, or after. It waits for the later of the two. */
static void take_clone(const Task *parent)
{
    unsigned long thread;
    if (ptrace(PTRACE_GETEVENTMSG, parent->thread, 0, &thread) != 0)
        return;
    uint64_t flags = task_clone_flags(parent);
    Task *child = tasks_find((pid_t)thread);
    /* What a killed parent has told us may be of its exit. A killed child may be long gone. */
    if (task_is_killed(parent) || (!child && !events_may_come_from((pid_t)thread)))
        return;
    child = child ? child : tasks_add((pid_t)thread);
    task_inherit(child, parent, flags);
    if (parent->space->has_project_code && (flags & (CLONE_VM | CLONE_VFORK)) == CLONE_VM)
        gaps_note(RTS_GAP_STACK_ROOM);
    if (flags & CLONE_THREAD)
        affinity_release(false);
    affinity_note_new_task(child->thread);
    if (child->has_stopped)
        task_resume(child, 0);
}

static void take_exec(Task *task)
{
    /* A thread that calls exec takes over the number of its process's first one. */
    unsigned long former = task->thread;
    ptrace(PTRACE_GETEVENTMSG, task->thread, 0, &former);
    Task *caller = (pid_t)former == task->thread ? NULL : tasks_find((pid_t)former);
    if (caller) {
        caller->thread = task->thread;
        task->awaits_result = false;
        tasks_remove(task);
        task = caller;
    }
    /* Without its filter, we have not heard of the attempt. */
    if (task->call.number != SYS_execve && task->call.number != SYS_execveat)
        traces_note_obstacle(RTS_OBSTACLE_FORBIDDEN);
    else
        exec_note_success(task);
    task_resume(task, 0);
}

static void take_stop(Task *task, int signal, int cause)
{
    switch (cause) {
    case 0:
        if (signal == (SIGTRAP | 0x80))
            calls_take_stop(task);
        else
            signals_deliver(task, signal);
        return;
    case PTRACE_EVENT_SECCOMP:
        calls_take_stop(task);
        return;
    case PTRACE_EVENT_EXEC:
        take_exec(task);
        return;
    case PTRACE_EVENT_STOP:
        /* Job control: it stays stopped until SIGCONT, and then comes here again. */
        if (signal != SIGTRAP) {
            ptrace(PTRACE_LISTEN, task->thread, 0, 0);
            return;
        }
        break;
    case PTRACE_EVENT_EXIT:
        loading_check_stack(task);
        break;
    default:
        take_clone(task);
        break;
    }
    task_resume(task, 0);
}

static void take_end(Task *task, const Event *event)
{
    if (event->thread == first_process) {
        traces_note_end(event->kind == EVENT_EXITED ? RTS_END_EXIT : RTS_END_SIGNAL, event->value,
                        first_process);
        first_process = 0;
    }
    comparison_end(task->comparison, event->kind == EVENT_EXITED ? event->value : 0);
    if (task->space)
        interpreters_note_exit(&task->space->interpreter);
    if (task->space && task->space->awaits_hooks && event->kind == EVENT_KILLED)
        task->space->sees_getenv = true;
    if (event->kind == EVENT_KILLED)
        signals_note_death(task, event->value);
    leak_checker_end(task);
    tasks_remove(task);
    orphans_end();
}

void tracer_run(void)
{
    affinity_start_timer();
    for (Event event; tasks_count() > 0 && events_next(&event);) {
        Task *task = tasks_find(event.thread);
        if (event.kind != EVENT_STOPPED) {
            bool is_first = event.thread == first_process;
            if (task)
                take_end(task, &event);
            /* The runner must hear of an obstacle now, whatever outlives the test. */
            if (tasks_count() == 0 || (is_first && traces_have_gap(RTS_GAP_UNTRACED_PROGRAM)))
                traces_write();
            events_reap(&event);
            continue;
        }
        task = task ? task : tasks_add(event.thread);
        task->has_stopped = true;
        if (task->space)
            take_stop(task, event.value & 0xFF, event.value >> 8);
        else if (event.value >> 8 == PTRACE_EVENT_EXIT)
            ptrace(PTRACE_CONT, event.thread, 0, 0);
        else
            orphans_watch();
    }
}
