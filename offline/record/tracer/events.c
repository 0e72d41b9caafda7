#include "offline/record/tracer/events.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "offline/record/tracer/affinity.h"
#include "offline/record/tracer/orphans.h"
#include "offline/record/tracer/traces.h"

static VEC(Event) kept;

/* Whether the next end may be that of the test's last process. */
static bool may_be_last(void)
{
    for (size_t i = 1; i < tasks_count(); i++)
        if (tasks_at(i)->process != tasks_at(0)->process)
            return false;
    return true;
}

static bool wait_for_any(Event *event)
{
    siginfo_t info;
    int peeks = may_be_last() || traces_have_gap(RTS_GAP_UNTRACED_PROGRAM) ? WNOWAIT : 0;
    while (waitid(P_ALL, 0, &info, WEXITED | __WALL | peeks) != 0) {
        if (errno != EINTR)
            return false;
        affinity_note_wait(false);
        orphans_end();
    }
    affinity_note_wait(true);
    *event = (Event){info.si_pid,
                     info.si_code == CLD_TRAPPED  ? EVENT_STOPPED
                     : info.si_code == CLD_EXITED ? EVENT_EXITED
                                                  : EVENT_KILLED,
                     info.si_status};
    if (peeks && event->kind == EVENT_STOPPED)
        waitid(P_PID, event->thread, &info, WSTOPPED | WNOHANG | __WALL);
    return true;
}

void events_reap(const Event *event)
{
    siginfo_t info;
    waitid(P_PID, event->thread, &info, WEXITED | WNOHANG | __WALL);
}

bool events_may_come_from(pid_t thread)
{
    siginfo_t info;
    return waitid(P_PID, thread, &info, WEXITED | WNOHANG | WNOWAIT | __WALL) == 0;
}

static Event take_kept(size_t index)
{
    Event event = kept.items[index];
    memmove(kept.items + index, kept.items + index + 1, (--kept.count - index) * sizeof event);
    return event;
}

bool events_next(Event *event)
{
    if (kept.count == 0)
        return wait_for_any(event);
    *event = take_kept(0);
    return true;
}

void events_put_back(const Event *event)
{
    VEC_PUSH(kept, *event);
}

bool events_await_stop(pid_t thread, Event *event)
{
    for (size_t i = 0;; i++) {
        if (i == kept.count) {
            if (!wait_for_any(event))
                return false;
            /* Until it is reaped, waiting reports nothing else. */
            if (event->kind != EVENT_STOPPED)
                events_reap(event);
            events_put_back(event);
        }
        if (kept.items[i].thread != thread)
            continue;
        int cause = kept.items[i].value >> 8;
        if (kept.items[i].kind != EVENT_STOPPED || cause == PTRACE_EVENT_EXIT ||
            cause == PTRACE_EVENT_EXEC)
            return false;
        *event = take_kept(i);
        return true;
    }
}

/* Every process has the same vDSO as ours. */
static uint64_t call_instruction(const AddressSpace *space)
{
    enum {
        VDSO_BYTES = ARCH_PAGE_BYTES
    };
    static size_t offset;
    const uint8_t *own = (const uint8_t *)getauxval(AT_SYSINFO_EHDR);
    if (!offset && own) {
        const Elf64_Ehdr *header = (const Elf64_Ehdr *)own;
        size_t size = greater(header->e_shoff, VDSO_BYTES);
        offset = arch_find_call_instruction(own, size) % size;
    }
    return offset && space->vdso ? space->vdso + offset : 0;
}

int64_t events_inject_call(const Task *task, int pending_signal, CallState call)
{
    pid_t thread = task->thread;
    uint64_t mask, all = ~0ULL;
    SavedRegisters saved;
    call.pc = call_instruction(task->space);
    if (!call.pc || ptrace(PTRACE_GETSIGMASK, thread, sizeof mask, &mask) != 0 ||
        !arch_begin_call(thread, &call, &saved))
        return -ESRCH;
    /* The kernel queues a signal again if it is blocked when it comes to be delivered. */
    ptrace(PTRACE_SETSIGMASK, thread, sizeof all, &all);
    ptrace(PTRACE_CONT, thread, 0, (long)pending_signal);
    bool has_begun = false, was_stopped = false;
    Event event;
    while (events_await_stop(thread, &event)) {
        if (event.value == (SIGTRAP | 0x80)) {
            bool is_read = arch_read_state(thread, &call);
            arch_restore(thread, &saved);
            ptrace(PTRACE_SETSIGMASK, thread, sizeof mask, &mask);
            /* This brings it back to the stop that it has been hurried through. */
            if (was_stopped)
                ptrace(PTRACE_INTERRUPT, thread, 0, 0);
            return is_read ? call.result : -ESRCH;
        }
        has_begun |= event.value >> 8 == PTRACE_EVENT_SECCOMP;
        was_stopped |= event.value >> 8 == PTRACE_EVENT_STOP;
        ptrace(has_begun ? PTRACE_SYSCALL : PTRACE_CONT, thread, 0,
               event.value >> 8 ? 0L : (long)event.value);
    }
    return -ESRCH;
}

bool events_divert(const Task *task, CallState call)
{
    call.pc = call_instruction(task->space);
    return call.pc && arch_begin_call(task->thread, &call, &(SavedRegisters){0});
}
