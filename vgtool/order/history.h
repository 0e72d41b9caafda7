/* The history: each block that ran, in order, and for each read of memory the execution that wrote
 * what it got. Time is counted in blocks.
 *
 *     time 7   A: mov %eax, total       the shadow has A for these bytes, and this file has 7
 *     time 9   B: mov total, %edx       an event: B read what A wrote 2 blocks ago
 *
 * So no address is kept. Registers need no events, since the order of the blocks and the def-use
 * pairs tell who wrote them. Only the latest MAX_EVENTS are kept, or those up to a failed
 * assertion. The times of writes are in a cache, and a read whose time is lost says so.
 */
#ifndef VGTOOL_ORDER_HISTORY_H
#define VGTOOL_ORDER_HISTORY_H

#include "vgtool/coverage/edges.h"
#include "vgtool/defuse/sites.h"
#include "vgtool/instrument/access.h"
#include "vgtool/options.h"

static inline Bool history_is_wanted(void)
{
    return UNLIKELY(options.record & RTS_RECORD_HISTORY);
}

/* The rest must be called only if it is. */

void history_init(void);

/* These emit the events of project code. The first comes before the instruction. */
void history_instrument_registers(IRSB *out, const Instruction *instruction, Site site);
void history_instrument_access(IRSB *out, const Access *access, Site site);

void history_note_block(const TracedBlock *block);

/* What system code or the kernel does for the call at `site`. */
void history_note_read(UWord site, Addr start, SizeT length);
void history_note_write(Addr start, SizeT length);
void history_note_move(Addr from, Addr to, SizeT length);

/* A test framework is reporting a failed assertion. */
void history_note_failure(void);

/* Forgets what has run, for a forked child. */
void history_reset(void);

/* `is_brief` keeps only a small part, for one of the many processes of a script. */
void history_encode(Encoder *encoder, Bool is_brief);

#endif
