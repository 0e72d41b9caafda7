#include "offline/record/tracer/signals.h"

#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "offline/record/tracer/events.h"
#include "offline/record/tracer/interruptions.h"
#include "offline/record/tracer/loading.h"
#include "offline/record/tracer/patching.h"
#include "offline/record/tracer/traces.h"

enum {
    DEFAULT_HANDLER = 0,
    IGNORING_HANDLER = 1,
    LAST_SIGNAL = 64
};

static uint64_t bit_of(uint64_t signal)
{
    return 1ULL << (signal - 1);
}

static void share_with_process(const Task *task)
{
    for (size_t i = 0; i < tasks_count(); i++) {
        Task *other = tasks_at(i);
        if (other->process == task->process)
            other->trap = (TrapSignal){other->trap.is_blocked, task->trap.action,
                                       task->trap.blocking_handlers};
    }
}

static int64_t call_sigaction(const Task *task, int pending_signal, uint64_t given, uint64_t taken)
{
    return events_inject_call(
        task, pending_signal,
        (CallState){SYS_rt_sigaction, .arguments = {SIGTRAP, given, taken, sizeof(uint64_t)}});
}

void signals_start_watching(Task *task, uint64_t stack_pointer)
{
    task->trap = (TrapSignal){0};
    for (size_t i = 0; i < tasks_count(); i++) {
        Task *thread = tasks_at(i);
        if (thread->process != task->process)
            continue;
        char *status = task_status(thread->thread);
        thread->trap.is_blocked = status_number(status, "SigBlk:", 16) & bit_of(SIGTRAP);
        uint64_t handled =
            status_number(status, "SigIgn:", 16) | status_number(status, "SigCgt:", 16);
        uint64_t room = task_scratch(stack_pointer, sizeof(SignalAction));
        if (thread == task && (handled & bit_of(SIGTRAP)) && call_sigaction(task, 0, 0, room) == 0)
            task_read(task, room, &task->trap.action, sizeof(SignalAction));
        free(status);
    }
    share_with_process(task);
}

static void note_action(Task *task, uint64_t signal, const SignalAction *action)
{
    uint64_t blocked = action->mask | (action->flags & SA_NODEFER ? 0 : bit_of(signal));
    task->trap.blocking_handlers &= ~bit_of(signal);
    if (action->handler > IGNORING_HANDLER && (blocked & bit_of(SIGTRAP)))
        task->trap.blocking_handlers |= bit_of(signal);
    if (signal == SIGTRAP)
        task->trap.action = *action;
    share_with_process(task);
}

bool signals_note_call(Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    SignalAction action;
    uint64_t set, signal = (uint32_t)arguments[0];
    switch (task->call.number) {
    case SYS_rt_sigaction:
        task->former_handler = task->trap.action.handler;
        if (signal >= 1 && signal <= LAST_SIGNAL &&
            task_read(task, arguments[1], &action, sizeof action) == sizeof action)
            note_action(task, signal, &action);
        return signal == SIGTRAP && arguments[2] && task->former_handler != DEFAULT_HANDLER;
    case SYS_rt_sigprocmask:
        if (arguments[3] != sizeof set ||
            task_read(task, arguments[1], &set, sizeof set) != sizeof set)
            return false;
        if ((int)arguments[0] == SIG_SETMASK)
            task->trap.is_blocked = set & bit_of(SIGTRAP);
        else if ((set & bit_of(SIGTRAP)) && (uint32_t)arguments[0] <= SIG_UNBLOCK)
            task->trap.is_blocked = (int)arguments[0] == SIG_BLOCK;
        return false;
    default:
        return task->call.number == SYS_rt_sigreturn;
    }
}

void signals_note_end(Task *task, bool has_failed)
{
    uint64_t mask;
    /* Another thread may have met a breakpoint that we have yet to hear of. */
    if (task->call.number == SYS_rt_sigaction && !has_failed)
        task_write(task, task->call.arguments[2] + offsetof(SignalAction, handler),
                   &task->former_handler, sizeof task->former_handler);
    if (task->call.number == SYS_rt_sigreturn &&
        ptrace(PTRACE_GETSIGMASK, task->thread, sizeof mask, &mask) == 0)
        task->trap.is_blocked = mask & bit_of(SIGTRAP);
}

/* `pending_signal` is a SIGTRAP of the test's own, which was waiting while it was blocked. */
static void undo_trap_and_resume(const Task *task, uint64_t stack_pointer, int pending_signal)
{
    const SignalAction *action = &task->trap.action;
    uint64_t mask, room = task_scratch(stack_pointer, sizeof *action);
    if (task->trap.is_blocked && ptrace(PTRACE_GETSIGMASK, task->thread, sizeof mask, &mask) == 0) {
        mask |= bit_of(SIGTRAP);
        ptrace(PTRACE_SETSIGMASK, task->thread, sizeof mask, &mask);
    }
    if (action->handler == IGNORING_HANDLER ||
        (action->handler != DEFAULT_HANDLER && task->trap.is_blocked)) {
        if (task_write(task, room, action, sizeof *action) &&
            call_sigaction(task, pending_signal, room, 0) == -ESRCH)
            return;
        pending_signal = 0;
    }
    task_resume(task, pending_signal);
}

/* False if the SIGTRAP is the test's own. */
static bool take_breakpoint(const Task *task, const CallState *state)
{
    uint64_t address = state->pc - 1;
    Mapping *mapping = space_code_at(task->space, address);
    siginfo_t info;
    if (!mapping || state->is_in_call || ptrace(PTRACE_GETSIGINFO, task->thread, 0, &info) != 0)
        return false;
    TracedCode *code = mapping->file->code;
    bool is_forced = info.si_code == SI_KERNEL;
    if (!is_forced && !task->trap.is_blocked)
        return false;
    /* Even a breakpoint of the test's own is covered code. */
    bool is_ours = code_has_breakpoint(code, address - mapping->bias);
    code_note_trap(code, address - mapping->bias);
    if (!is_ours)
        return false;
    uint8_t byte;
    if (mapping->caught_up == code->released.count && task_read(task, address, &byte, 1) == 1 &&
        byte == ARCH_BREAKPOINT) {
        /* The test has written it there, perhaps from a copy that it took of one of ours. */
        if (code->is_given_up) {
            traces_note_obstacle(RTS_OBSTACLE_OWN_CODE);
            return false;
        }
        /* It was forked just before its parent caught up. */
        mapping->caught_up = 0;
    }
    if (!patching_catch_up(task, mapping) && !task_is_killed(task) &&
        kill(task->process, SIGKILL) == 0)
        traces_note_obstacle(RTS_OBSTACLE_OUT_OF_REACH);
    /* What has just been released may read another module's code. */
    VEC_EACH (other, task->space->mappings)
        if (other->file->code && other->file->code->is_given_up &&
            other->caught_up < other->file->code->released.count)
            loading_give_up(task, other);
    arch_set_pc(task->thread, address);
    undo_trap_and_resume(task, state->stack_pointer, is_forced ? 0 : SIGTRAP);
    return true;
}

void signals_note_death(const Task *task, int signal)
{
    /* Its own SIGTRAP may have come just after another thread's breakpoint had reset the action. */
    if (signal == SIGTRAP && task->trap.action.handler != DEFAULT_HANDLER)
        traces_note_obstacle(RTS_OBSTACLE_TRAP_SIGNAL);
}

/* A handler starts with the mask of the call that it interrupts, as sigsuspend has one. */
static void note_mask_of_call(Task *task, int signal, const CallState *state)
{
    if (!task->space->has_project_code || !state->is_in_call ||
        !(state->number == SYS_rt_sigsuspend || state->number == SYS_ppoll ||
          state->number == SYS_pselect6 || state->number == SYS_epoll_pwait ||
          state->number == SYS_epoll_pwait2))
        return;
    char *status = task_status(task->thread);
    if (status_number(status, "SigCgt:", 16) & bit_of(signal))
        task->trap.is_blocked = status_number(status, "SigBlk:", 16) & bit_of(SIGTRAP);
    free(status);
}

void signals_deliver(Task *task, int signal)
{
    CallState state;
    if (!arch_read_state(task->thread, &state) ||
        (signal == SIGTRAP && take_breakpoint(task, &state)))
        return;
    if (state.is_in_call)
        interruptions_undo(task, signal, &state);
    note_mask_of_call(task, signal, &state);

    const Mapping *mapping = space_code_at(task->space, state.pc);
    traces_note_signal(task->process, signal, mapping ? mapping->file : NULL,
                       mapping ? state.pc - mapping->bias : 0);
    task->trap.is_blocked |= (task->trap.blocking_handlers & bit_of(signal)) != 0;
    if (signal == SIGTRAP && (task->trap.action.flags & SA_RESETHAND))
        note_action(task, SIGTRAP, &(SignalAction){0});
    task_resume(task, signal);
}
