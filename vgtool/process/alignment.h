/* Finds project code that takes the low bits of an address which lies elsewhere natively.
 *
 *     while ((uintptr_t)text & 7)      mov %edi, %eax      <- the probe goes here, where %rdi
 *         total += *text++;            and $7, %eax           still has the whole address
 *
 * The strings of the arguments and the environment can start at any byte, and the rest of the first
 * thread's stack keeps only its alignment of 16. All other memory lies at the same offset in its
 * page natively. So each mask is traced back through its block, to the registers or the memory that
 * its low bits come from. A probe there notes a difference if they hold such an address.
 */
#ifndef VGTOOL_PROCESS_ALIGNMENT_H
#define VGTOOL_PROCESS_ALIGNMENT_H

#include "vgtool/instrument/access.h"
#include "vgtool/process/modules.h"

/* Learns where the stack lies. Call before the client's first instruction. */
void alignment_start(ThreadId thread);

/* Plans the probes of a project block, for the two calls below. */
void alignment_plan(const Block *block, const Module *module);

/* Each emits the probes that go before an instruction of that block, or before its access. */
void alignment_instrument_registers(IRSB *out, UInt instruction);
void alignment_instrument_access(IRSB *out, UInt instruction, const Access *access);

#endif
