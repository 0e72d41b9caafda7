#include "offline/record/tracer/interruptions.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "offline/record/tracer/caller.h"
#include "offline/record/tracer/traces.h"
#include "vgtool/inputs/inputs.h"

enum {
    RESTART_UNLESS_HANDLED = 514 /* the kernel's ERESTARTNOHAND */
};

static bool is_ignored(const Task *task, int signal)
{
    char *status = task_status(task->thread);
    bool is_caught = status_number(status, "SigCgt:", 16) >> (signal - 1) & 1;
    bool is_told_to = status_number(status, "SigIgn:", 16) >> (signal - 1) & 1;
    free(status);
    return is_told_to ||
           (!is_caught && (signal == SIGCHLD || signal == SIGURG || signal == SIGWINCH));
}

static uint64_t bytes_in_vector(uint64_t address, uint64_t count)
{
    const struct iovec *parts =
        count <= UIO_MAXIOV ? caller_bytes(address, count * sizeof *parts) : NULL;
    uint64_t sum = 0;
    for (size_t i = 0; parts && i < count; i++)
        sum += parts[i].iov_len;
    return sum;
}

static uint64_t bytes_in_message(uint64_t address)
{
    const struct msghdr *message = caller_bytes(address, sizeof *message);
    return message ? bytes_in_vector((uint64_t)message->msg_iov, message->msg_iovlen) : 0;
}

/* How many bytes the call waits to move, if its file blocks; 0 if it is content with fewer. */
static uint64_t bytes_awaited(const CallState *call)
{
    const uint64_t *arguments = call->arguments, waiting = MSG_WAITALL | MSG_DONTWAIT;
    switch (call->number) {
    case SYS_write:
        return arguments[2];
    case SYS_writev:
        return bytes_in_vector(arguments[1], arguments[2]);
    case SYS_sendto:
        return arguments[3] & MSG_DONTWAIT ? 0 : arguments[2];
    case SYS_sendmsg:
        return arguments[2] & MSG_DONTWAIT ? 0 : bytes_in_message(arguments[1]);
    case SYS_recvfrom:
        return (arguments[3] & waiting) == MSG_WAITALL ? arguments[2] : 0;
    case SYS_recvmsg:
        return (arguments[2] & waiting) == MSG_WAITALL ? bytes_in_message(arguments[1]) : 0;
    default:
        return 0;
    }
}

/* Each restart has the whole timeout again, so signals that keep coming would put it off for ever.
 * It is counted from the first of them, since we do not know when the call began. */
static bool is_overdue(Task *task, int signal, const CallState *call)
{
    int milliseconds = (int)call->arguments[3];
    if ((call->number != SYS_epoll_wait && call->number != SYS_epoll_pwait) || milliseconds < 0 ||
        !is_ignored(task, signal)) {
        task->wait_ends_ns = 0;
        return false;
    }
    uint64_t now = inputs_clock_ns();
    if (!task->wait_ends_ns)
        task->wait_ends_ns = now + milliseconds * 1000000ULL;
    if (now < task->wait_ends_ns)
        return false;
    task->wait_ends_ns = 0;
    return true;
}

void interruptions_note_end(Task *task, int64_t result)
{
    if (result != -EINTR)
        task->wait_ends_ns = 0;
}

void interruptions_undo(Task *task, int signal, const CallState *call)
{
    if (signal == SIGSTOP || signal == SIGTSTP || signal == SIGTTIN || signal == SIGTTOU ||
        signal == SIGCONT) {
        task->wait_ends_ns = 0;
        return;
    }
    if (call->result == -EINTR && arch_call_never_restarts(call->number))
        arch_set_result(task->thread, is_overdue(task, signal, call) ? 0 : -RESTART_UNLESS_HANDLED);
    caller_switch_task(task);
    /* SIGPIPE is the effect of a short write, and not its cause. */
    if (call->result > 0 && signal != SIGPIPE && signal != SIGXFSZ &&
        (uint64_t)call->result < bytes_awaited(call) &&
        !(caller_flags_of((int)call->arguments[0]) & O_NONBLOCK) && is_ignored(task, signal))
        traces_note_obstacle(RTS_OBSTACLE_INTERRUPTED);
}
