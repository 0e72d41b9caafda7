/* What the kernel and Valgrind's core do to the client's threads, registers and memory. */
#ifndef VGTOOL_PROCESS_EVENTS_H
#define VGTOOL_PROCESS_EVENTS_H

#include "pub_tool_basics.h"

/* Call once the options are known. `before_first_block` may be NULL. */
void events_register(void (*before_first_block)(ThreadId thread));

/* A read on behalf of the owning call site, by the kernel or a modelled function. */
void events_system_read(Addr start, SizeT length);

/* Notes what a system call reads beyond what the core reports. */
void events_before_system_call(UInt number, const UWord *arguments);

#endif
