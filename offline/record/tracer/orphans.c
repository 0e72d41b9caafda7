#include "offline/record/tracer/orphans.h"

#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>

#include "offline/record/tracer/tasks.h"

enum {
    PERIOD_NS = 5000000
};

static bool may_be_forking(const Task *task)
{
    char *text = task_proc_text(task->thread, "syscall"), *end;
    long number = strtol(text, &end, 10);
    bool is_known = end != text;
    free(text);
    return !is_known || number == SYS_fork || number == SYS_vfork || number == SYS_clone ||
           number == SYS_clone3;
}

static bool may_be_reported(const Task *child)
{
    char *status = task_status(child->thread);
    pid_t parent = (pid_t)status_number(status, "\nPPid:", 10);
    bool is_thread = (pid_t)status_number(status, "\nTgid:", 10) != child->thread;
    free(status);
    /* A thread ends with its creator anyway. */
    if (is_thread)
        return true;
    bool is_sibling = task_clone_flags(child) & CLONE_PARENT;
    for (size_t i = 0; i < tasks_count(); i++) {
        const Task *task = tasks_at(i);
        if (task->space && (is_sibling || task->process == parent) && may_be_forking(task))
            return true;
    }
    return false;
}

static void interrupt(int signal)
{
    (void)signal;
}

static void set_timer(bool is_on)
{
    static timer_t timer;
    static bool exists, was_on;
    if (is_on == was_on)
        return;
    if (!exists) {
        sigset_t own;
        sigemptyset(&own);
        sigaddset(&own, SIGUSR1);
        sigaction(SIGUSR1, &(struct sigaction){.sa_handler = interrupt}, NULL);
        sigprocmask(SIG_UNBLOCK, &own, NULL);
        struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
        exists = timer_create(CLOCK_MONOTONIC, &event, &timer) == 0;
    }
    struct timespec period = {0, is_on ? PERIOD_NS : 0};
    if (exists && timer_settime(timer, 0, &(struct itimerspec){period, period}, NULL) == 0)
        was_on = is_on;
}

void orphans_watch(void)
{
    set_timer(true);
}

void orphans_end(void)
{
    bool is_any_waiting = false;
    for (size_t i = 0; i < tasks_count(); i++) {
        if (tasks_at(i)->space)
            continue;
        is_any_waiting = true;
        if (!may_be_reported(tasks_at(i)))
            kill(tasks_at(i)->thread, SIGKILL);
    }
    set_timer(is_any_waiting);
}
