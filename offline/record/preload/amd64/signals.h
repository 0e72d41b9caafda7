/* Signal handlers without the C library. For one file only, since it defines a function. */
#ifndef OFFLINE_RECORD_PRELOAD_AMD64_SIGNALS_H
#define OFFLINE_RECORD_PRELOAD_AMD64_SIGNALS_H

#include <signal.h>

#include "offline/record/preload/amd64/system_call.h"

/* As the kernel takes it. */
typedef struct {
    void (*handler)(int, siginfo_t *, void *);
    unsigned long flags;
    void (*restorer)(void);
    unsigned long mask;
} SignalAction;

__attribute__((visibility("hidden"))) void return_from_signal(void);
__asm__(".pushsection .text\n"
        "return_from_signal: mov $15, %eax\n" /* rt_sigreturn */
        "syscall\n"
        ".popsection");

static inline SignalAction action_of_handler(void (*handler)(int, siginfo_t *, void *))
{
    enum {
        HAS_RESTORER = 0x04000000
    };
    return (SignalAction){handler, SA_SIGINFO | HAS_RESTORER, return_from_signal, 0};
}

/* The system call that a SIGSYS has stopped: its number and arguments, as system_call takes them.
 */
static inline void stopped_call_read(const ucontext_t *context, long *words)
{
    static const int registers[] = {REG_RAX, REG_RDI, REG_RSI, REG_RDX, REG_R10, REG_R8, REG_R9};
    for (unsigned i = 0; i < sizeof registers / sizeof *registers; i++)
        words[i] = context->uc_mcontext.gregs[registers[i]];
}

static inline void stopped_call_answer(ucontext_t *context, long result)
{
    context->uc_mcontext.gregs[REG_RAX] = result;
}

#endif
