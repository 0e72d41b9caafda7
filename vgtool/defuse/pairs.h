/* The def-use pairs that ran.
 *
 * A use that decides the block's exit is a p-use: it waits until the edge is known. A Memo holds
 * the definitions that a use has seen, or for a p-use those that it has seen with one edge, so that
 * a known pair costs only a probe. All objects live for the run.
 */
#ifndef VGTOOL_DEFUSE_PAIRS_H
#define VGTOOL_DEFUSE_PAIRS_H

#include "vgtool/coverage/edges.h"
#include "vgtool/defuse/sites.h"
#include "vgtool/instrument/probe.h"

typedef struct {
    Site site;
    UChar register_index;
    UChar size; /* 0 for a register; otherwise the bytes that its probe loads */
} Use;

typedef struct {
    Memo memo; /* first, for the probe */
    Use use;
} KnownUse;
PROBES_NEED_FIRST(KnownUse, memo);

/* A p-use between its probe and the end of its block. */
typedef struct {
    const Use *use; /* NULL if free */
    ULong definitions;
    Addr address;
} Waiting;

enum {
    MAX_WAITING = 64
};

/* Each block numbers its own from 0, and its edges have their Memos in the same order. */
extern Waiting pairs_waiting[MAX_WAITING];

/* A pair within one block, which has run if the block has. */
void pairs_add_local(TracedBlock *block, Site definition, Site use, UInt register_index,
                     Bool is_predicate);

/* These serve the probes, and take what they give. `definitions` has a site for each lane. */
void pairs_use_register(KnownUse *known, ULong definitions);
void pairs_wait_for_memory(const Use *use, Addr start, Waiting *waiting);
void pairs_decide_waiting(const Use *use, Edge *edge, Waiting *waiting);

/* A read of `length` bytes has a probe for each 8; this is the one `offset` bytes into it. */
void pairs_use_probed_memory(KnownUse *known, Addr probed, UWord offset_and_length);

static inline UInt pairs_offset_and_length(UInt offset, UInt length)
{
    return offset << 8 | length;
}

/* These serve the uses that have no probe. */
void pairs_use_memory(KnownUse *known, Addr start, SizeT length);
void pairs_defer_register(const Use *use, ULong definitions);
void pairs_defer_memory(const Use *use, Addr start, SizeT length);
void pairs_decide_deferred(const Edge *edge);

/* The block will not reach its exit, so its p-uses so far count as c-uses. */
void pairs_abandon_block(void);

/* Reads by system code or the kernel, which count as uses by the owning call site. */
void pairs_system_use_register(UWord register_index, ULong definitions);
void pairs_system_use_memory(Addr start, SizeT length);

/* For the probe: the uses by system code that are known, and the way to note another. */
extern Memo pairs_system_memo;
void pairs_system_use_key(UWord unused, ULong key);

/* Variadic functions save every argument register, passed or not. So a register that system code
 * spills keeps its definition, and is used only if the copy is read. */
void pairs_system_spill(Addr start, SizeT length, UWord register_index, ULong definitions);

void pairs_encode(Encoder *encoder);

#endif
