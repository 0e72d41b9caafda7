/* The boundary behind which the recorder knows a processor. Everything in amd64/ implements a
 * header outside it, and a folder for another processor would do the same:
 *
 *   header                     in amd64/
 *   this one                   registers.h, kernel.c
 *   instrument/block.h         block.c, opcode.c: what each instruction reads, writes and decides
 *   instrument/probe.h         probes.S, the machine code, and vex_hooks.c, which gets it into VEX
 *   process/long_double.h      long_double.c
 *   base/files.h               open_flags.h
 *   inputs/syscall_table.h     syscall_rows.h: every system call by number
 *
 * Outside amd64/, a __NR_ name may be used only if AArch64 has that call too. A port must also look
 * at glibc's function for CPUID in libc/known_functions.c.
 */
#ifndef VGTOOL_ARCH_H
#define VGTOOL_ARCH_H

#include "pub_tool_basics.h"

#include "vgtool/amd64/registers.h"

typedef struct {
    UInt number;
    UWord arguments[6];
} GenericCall;

/* A call that only older ports have, as the one that all have: open(path) as openat(AT_FDCWD,
 * path), fork as clone. Any other call stays as it is. */
GenericCall arch_generic_call(UInt number, const UWord *arguments);

/* Whether this is the call by which the C library sets its thread pointer, as it starts. */
Bool arch_call_sets_thread_pointer(UInt number, const UWord *arguments);

/* Gives the recorder itself a thread pointer. The client has its own, in the guest state. */
void arch_set_thread_pointer(void *block);

#endif
