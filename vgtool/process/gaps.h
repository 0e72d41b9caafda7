/* What this process did that its trace cannot account for. Selection then refuses to skip the test.
 */
#ifndef VGTOOL_PROCESS_GAPS_H
#define VGTOOL_PROCESS_GAPS_H

#include "vgtool/instrument/ir.h"
#include "vgtool/trace/trace_format.h"

/* `gap` is an RTS_GAP_ bit. */
void gaps_note(UWord gap);

/* Emits a call of gaps_note. */
void gaps_instrument(IRSB *out, UInt gap);

/* A thread has started. Only the first one's stack is watched. */
void gaps_note_thread(ThreadId thread);

UInt gaps_noted(void);

#endif
