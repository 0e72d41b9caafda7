/* The gaps of this process's trace; see trace/gaps.h. */
#ifndef VGTOOL_PROCESS_GAPS_H
#define VGTOOL_PROCESS_GAPS_H

#include "vgtool/instrument/ir.h"
#include "vgtool/trace/gaps.h"

/* Emits a call of gaps_note. */
void gaps_instrument(IRSB *out, UInt gap);

/* A thread has started. Only the first one's stack is watched. */
void gaps_note_thread(ThreadId thread);

UInt gaps_noted(void);

#endif
