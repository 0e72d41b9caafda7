/* coverage/ records what selection needs of a test's binaries: the code and edges that ran (start
 * here), the static data that they used (static_data.h) and, on request, acyclic paths (paths.h).
 *
 * This file counts blocks and edges. All objects live for the run.
 */
#ifndef VGTOOL_COVERAGE_EDGES_H
#define VGTOOL_COVERAGE_EDGES_H

#include "vgtool/defuse/memo.h"
#include "vgtool/instrument/probe.h"
#include "vgtool/instrument/thread_state.h"
#include "vgtool/process/modules.h"
#include "vgtool/trace/encoder.h"

typedef struct Edge {
    ULong count; /* first, for the probe; read it with edge_times */
    UChar kind;
    UInt number;
    RtsLocation from, to;
    struct Edge *next;
    const struct Edge *also_counted; /* the other way of a branch, if `count` has both */
} Edge;
PROBES_NEED_FIRST(Edge, count);

static inline ULong edge_times(const Edge *edge)
{
    return edge->count - (edge->also_counted ? edge->also_counted->count : 0);
}

/* One translation of a basic block of project code. */
typedef struct TracedBlock {
    ULong arrivals[ARRIVAL_LIMIT]; /* first, for the probe; the direct ones include the others */
    UInt is_due;                   /* for the probe too: the handler is to hear of its next run */
    UInt number;                   /* order/outline.c's */
    Addr address;
    RtsLocation start, last, end;
    Edge *edges;
    Memo repeated_targets;                   /* of an indirect exit whose Edge nothing needs */
    UInt memo_count;                         /* so many Memos follow each edge, for the p-uses */
    UInt first_local_pair, local_pair_count; /* defuse/pairs.c's */
    struct TracedBlock *next;
} TracedBlock;
PROBES_NEED_FIRST(TracedBlock, arrivals);
_Static_assert(__builtin_offsetof(TracedBlock, is_due) == BLOCK_DUE_OFFSET, "the probes need this");

/* Those that this process has, in the order of their translation. */
const TracedBlock *edges_first_block(void);

/* The block of the translation just made, or NULL if it has none or was taken already. */
TracedBlock *edges_take_new_block(void);

/* The process is about to run this block's translation. Call once for a block; NULL is ignored. */
void edges_adopt(TracedBlock *block);
Bool edges_has_adopted(const TracedBlock *block);

/* Hears of a return, an entry or a block that is due, before the block runs. */
typedef void ArrivalHandler(UChar *guest_state, TracedBlock *block, Arrival arrival);

/* Emits the count for entering `block`, as its first statement. `handler` may be NULL. */
TracedBlock *edges_instrument_entry(IRSB *out, const Block *block, const Module *module,
                                    ArrivalHandler *handler);

/* Emits the count for leaving it, and returns an expression for the Edge, or NULL if it leaves by
 * none. `decision` is the guard of a branch's Exit, or the target of an indirect exit. */
IRExpr *edges_instrument_exit(IRSB *out, const Block *block, TracedBlock *traced, IRExpr *decision);

/* Cheaper, for a branch whose Edge nothing needs: emits the counts, with `exit` between them. */
void edges_instrument_branch(IRSB *out, const Block *block, TracedBlock *traced, IRStmt *exit);

/* The same for an indirect exit. It stops counting an edge at 2. */
void edges_instrument_indirect(IRSB *out, const Block *block, TracedBlock *traced, IRExpr *target);

/* Emits the note of how a block of system code leaves. */
void edges_instrument_system_exit(IRSB *out, const Block *block);

/* Whether the instruction at `location` in `block` has run. */
Bool edges_ran(const TracedBlock *block, RtsLocation location);

/* The process died at `location`, so the rest of that block did not run. */
void edges_stop_at(RtsLocation location);

/* A module is gone, and its addresses may come to mean another. */
void edges_forget_targets(void);

/* Forgets what has run, for a forked child. */
void edges_reset(void);

void edges_encode(Encoder *encoder);

#endif
