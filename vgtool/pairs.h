/* The def-use pairs that ran.
 *
 * A use that decides the block's exit is a p-use: it waits until the edge is known. Each use
 * remembers its last definitions, so that a pair already seen costs a comparison.
 * All objects live for the run.
 */
#ifndef VGTOOL_PAIRS_H
#define VGTOOL_PAIRS_H

#include "vgtool/edges.h"
#include "vgtool/sites.h"

typedef struct {
    ULong last;  /* the definitions last seen; first, for generated code */
    ULong other; /* a p-use alternates between two edges, so it keeps two */
    Site site;
    UChar register_index;
} Use;

Use *pairs_new_use(Site site, UInt register_index);

/* A pair within one block, which has run if the block has. */
void pairs_add_local(const TracedBlock *block, Site definition, Site use, UInt register_index,
                     Bool is_predicate);

/* `definitions` holds a site for each lane that is read. */
void pairs_use_register(Use *use, ULong definitions);
void pairs_use_memory(Use *use, Addr start, SizeT length);

void pairs_defer_register(Use *use, ULong definitions);
void pairs_defer_memory(Use *use, Addr start, SizeT length);

/* Records the deferred uses with `edge`, or as c-uses if it is NULL because none was reached. */
void pairs_decide(const Edge *edge);

/* Reads by system code or the kernel, which count as uses by the owning call site. */
void pairs_system_use_register(UWord register_index, ULong definitions);
void pairs_system_use_memory(Addr start, SizeT length);

/* Variadic functions save every argument register, passed or not. So a register that system code
 * spills keeps its definition, and is used only if the copy is read. */
void pairs_system_spill(Addr start, SizeT length, UWord register_index, ULong definitions);

void pairs_encode(Encoder *encoder);

#endif
