/* A stopped thread's registers. */
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "offline/record/tracer/arch.h"

#define REGISTER(name) offsetof(struct user_regs_struct, name)

static void set_register(pid_t thread, size_t offset, uint64_t value)
{
    ptrace(PTRACE_POKEUSER, thread, offset, value);
}

bool arch_read_state(pid_t thread, CallState *state)
{
    struct user_regs_struct now;
    if (ptrace(PTRACE_GETREGS, thread, 0, &now) != 0)
        return false;
    *state = (CallState){.number = now.orig_rax,
                         .arguments = {now.rdi, now.rsi, now.rdx, now.r10, now.r8, now.r9},
                         .pc = now.rip,
                         .stack_pointer = now.rsp,
                         .result = (int64_t)now.rax,
                         .is_in_call = (int64_t)now.orig_rax >= 0};
    return true;
}

void arch_set_pc(pid_t thread, uint64_t pc)
{
    set_register(thread, REGISTER(rip), pc);
}

void arch_set_argument(pid_t thread, unsigned index, uint64_t value)
{
    static const size_t offsets[] = {REGISTER(rdi), REGISTER(rsi), REGISTER(rdx),
                                     REGISTER(r10), REGISTER(r8),  REGISTER(r9)};
    set_register(thread, offsets[index], value);
}

void arch_set_result(pid_t thread, int64_t result)
{
    set_register(thread, REGISTER(rax), result);
}

void arch_skip_call(pid_t thread, int64_t result)
{
    set_register(thread, REGISTER(orig_rax), -1);
    arch_set_result(thread, result);
}

void arch_repeat_call(pid_t thread, const CallState *call)
{
    enum {
        CALL_INSTRUCTION_BYTES = 2
    };
    arch_set_result(thread, (int64_t)call->number);
    arch_set_pc(thread, call->pc - CALL_INSTRUCTION_BYTES);
}

uint64_t arch_clone_flags(const CallState *state)
{
    return state->number == SYS_fork    ? SIGCHLD
           : state->number == SYS_vfork ? CLONE_VM | CLONE_VFORK | SIGCHLD
                                        : state->arguments[0];
}

bool arch_call_never_restarts(uint64_t number)
{
    /* The calls on sockets do so only with a timeout, and return no EINTR otherwise. */
    static const uint16_t numbers[] = {
        SYS_epoll_wait, SYS_epoll_pwait,  SYS_epoll_pwait2, SYS_rt_sigtimedwait, SYS_semop,
        SYS_semtimedop, SYS_io_getevents, SYS_accept,       SYS_accept4,         SYS_read,
        SYS_recvfrom,   SYS_recvmsg,      SYS_write,        SYS_sendto,          SYS_sendmsg};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (number == numbers[i])
            return true;
    return false;
}

bool arch_begin_call(pid_t thread, const CallState *call, SavedRegisters *saved)
{
    if (ptrace(PTRACE_GETREGS, thread, 0, saved) != 0)
        return false;
    struct user_regs_struct next = *saved;
    next.rip = call->pc;
    next.rax = call->number;
    next.orig_rax = -1;
    next.rdi = call->arguments[0];
    next.rsi = call->arguments[1];
    next.rdx = call->arguments[2];
    next.r10 = call->arguments[3];
    next.r8 = call->arguments[4];
    next.r9 = call->arguments[5];
    return ptrace(PTRACE_SETREGS, thread, 0, &next) == 0;
}

void arch_restore(pid_t thread, const SavedRegisters *saved)
{
    ptrace(PTRACE_SETREGS, thread, 0, saved);
}

size_t arch_find_call_instruction(const uint8_t *code, size_t size)
{
    const uint8_t *found = memmem(code, size, "\x0F\x05", 2);
    return found ? (size_t)(found - code) : size;
}
