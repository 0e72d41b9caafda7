/* The code and the edges that ran. Each has a one-byte tally that generated code shifts a 1 into,
 * which tells never from once from more often. All objects live for the run.
 */
#ifndef VGTOOL_EDGES_H
#define VGTOOL_EDGES_H

#include "vgtool/encoder.h"
#include "vgtool/modules.h"
#include "vgtool/thread_state.h"

typedef struct Edge {
    UChar tally; /* first, so that an edge's address is its tally's */
    UChar kind;
    UInt number;
    RtsLocation from, to;
    struct Edge *next;
} Edge;

/* One translation of a basic block of project code. */
typedef struct TracedBlock {
    UChar arrivals[ARRIVAL_LIMIT];
    RtsLocation start, last, end;
    Edge *edges;
    struct TracedBlock *next;
} TracedBlock;

/* Emits the tally for entering `block`. */
TracedBlock *edges_instrument_entry(IRSB *out, const Block *block, const Module *module);

/* Emits the tally for leaving it, and returns an expression for the Edge, or NULL if it leaves by
 * none. `decision` is the guard of a branch's Exit, or the target of an indirect exit. */
IRExpr *edges_instrument_exit(IRSB *out, const Block *block, TracedBlock *traced, IRExpr *decision);

/* Emits the note of how a block of system code leaves. */
void edges_instrument_system_exit(IRSB *out, const Block *block);

/* Whether the instruction at `location` in `block` has run. */
Bool edges_ran(const TracedBlock *block, RtsLocation location);

/* The process died at `location`, so the rest of that block did not run. */
void edges_stop_at(RtsLocation location);

/* Forgets what has run, for a forked child. */
void edges_reset(void);

void edges_encode(Encoder *encoder);

#endif
