#include "offline/record/tracer/leak_checker.h"

#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "offline/record/tracer/events.h"

enum {
    MAX_REGISTER_BYTES = 64 << 10
};

typedef struct {
    pid_t checker;
    Event stop; /* which is dealt with when the thread is let go */
} Held;

static VEC(Held) held;

static Held *find_held(const Task *checker, pid_t thread)
{
    VEC_EACH (each, held)
        if (each->checker == checker->thread && each->stop.thread == thread)
            return each;
    return NULL;
}

static void let_go(Held *thread)
{
    events_put_back(&thread->stop);
    *thread = held.items[--held.count];
}

static int64_t attach(Task *checker, pid_t thread)
{
    Held added = {.checker = checker->thread};
    if (ptrace(PTRACE_INTERRUPT, thread, 0, 0) != 0 || !events_await_stop(thread, &added.stop))
        return -ESRCH;
    VEC_PUSH(held, added);
    checker->is_leak_checker = true;
    return 0;
}

static int64_t copy_register_set(const Task *checker, pid_t thread, uint64_t set, uint64_t vector)
{
    struct iovec theirs;
    if (task_read(checker, vector, &theirs, sizeof theirs) != sizeof theirs)
        return -EFAULT;
    size_t size = lesser(theirs.iov_len, MAX_REGISTER_BYTES);
    struct iovec ours = {allocate(size, 1), size};
    int64_t result = ptrace(PTRACE_GETREGSET, thread, set, &ours) == 0 ? 0 : -errno;
    theirs.iov_len = ours.iov_len;
    if (result == 0 &&
        !(task_write(checker, (uint64_t)theirs.iov_base, ours.iov_base, ours.iov_len) &&
          task_write(checker, vector, &theirs, sizeof theirs)))
        result = -EFAULT;
    free(ours.iov_base);
    return result;
}

static int64_t copy_registers(const Task *checker, pid_t thread, uint64_t address)
{
    SavedRegisters registers;
    if (ptrace(PTRACE_GETREGSET, thread, NT_PRSTATUS,
               &(struct iovec){&registers, sizeof registers}))
        return -errno;
    return task_write(checker, address, &registers, sizeof registers) ? 0 : -EFAULT;
}

bool leak_checker_take_ptrace(Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    uint32_t request = arguments[0];
    pid_t thread = (pid_t)arguments[1];
    const Task *target = tasks_find(thread);
    Held *known = find_held(task, thread);
    if (!task->space->has_sanitizer)
        return false;
    /* It tries ptrace on no thread to see whether that is allowed, and threads end at any time. */
    if (request == PTRACE_ATTACH && (thread == 0 || (!target && kill(thread, 0) != 0)))
        return true;
    int64_t result = 0;
    if (request == PTRACE_ATTACH && !known && target && target->space == task->space &&
        target->process != task->process)
        result = attach(task, thread);
    else if (known && request == PTRACE_GETREGSET)
        result = copy_register_set(task, thread, arguments[2], arguments[3]);
    else if (known && request == PTRACE_GETREGS)
        result = copy_registers(task, thread, arguments[3]);
    else if (known && request == PTRACE_DETACH)
        let_go(known);
    else
        return false;
    arch_skip_call(task->thread, result);
    return true;
}

void leak_checker_note_call(const Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    int status = W_STOPCODE(SIGSTOP);
    if (task->call.number != SYS_wait4 || !find_held(task, (pid_t)arguments[0]))
        return;
    if (arguments[1])
        task_write(task, arguments[1], &status, sizeof status);
    arch_skip_call(task->thread, (pid_t)arguments[0]);
}

void leak_checker_end(const Task *task)
{
    for (size_t i = held.count; i-- > 0;)
        if (held.items[i].checker == task->thread)
            let_go(&held.items[i]);
}
