/* What counts as a chain, and what it is called.
 *
 * Two searches lead back from a use to its definitions. resolver.c goes over a lifted program.
 * diagnose/localize/chain_builder.c goes over a test's recorded pairs, so it needs no analysis and
 * can cross from one binary to another. Each says what holds a value, and these rules decide:
 *
 *     1  int x = a + b;     add  %esi, %edi        defines x
 *                           mov  %edi, 8(%rsp)     spills x: no use, and no definition
 *     2  g();               call g
 *                           mov  8(%rsp), %ebx     reloads x: the same
 *     3  y = x;             mov  %ebx, y           uses x from line 1, and defines y
 *
 * A parameter is defined by its caller: at the call in a lifted program, and where the argument is
 * computed in a recording. A result is defined where the callee computes it, and is named `f()`.
 */
#ifndef OFFLINE_DATAFLOW_CHAINS_CONVENTIONS_H
#define OFFLINE_DATAFLOW_CHAINS_CONVENTIONS_H

#include "offline/binary/instruction.h"
#include "offline/dataflow/chains/chain.h"

enum {
    /* A search goes back through no more copies in a row than this. */
    MAX_COPIES = 8
};

/* What a register or a piece of memory is to the source. */
typedef enum {
    HOLDER_TEMPORARY, /* a register without a name */
    HOLDER_SPILL,     /* a stack slot without a name */
    HOLDER_LOCAL,     /* a whole variable, in a register or the frame */
    HOLDER_COMPUTED,  /* its name has brackets: `f()`, `(*p).x` or `(memory)` */
    HOLDER_OTHER      /* a global, an element, a member or a parameter that is being passed */
} HolderKind;

/* Names are compared by address, so those of one search must come from one source. */
typedef struct {
    const char *name; /* NULL for a temporary or a spill */
    HolderKind kind;
} Holder;

/* `name` may be NULL. `is_local` says whether it is that of a whole local variable. */
Holder holder_of(const char *name, bool is_local, bool is_on_stack);

/* Whether a copy is an assignment in the source. If not, `to` keeps the definitions of `from`. */
static inline bool copy_defines(Holder to, Holder from)
{
    switch (to.kind) {
    case HOLDER_TEMPORARY:
    case HOLDER_SPILL:
        return false;
    case HOLDER_LOCAL:
        return from.kind != HOLDER_SPILL && from.name != to.name;
    case HOLDER_COMPUTED:
        return from.kind != HOLDER_SPILL;
    default:
        return true;
    }
}

/* Whether a copy only takes a variable to another place, so that the source has no use there. */
static inline bool copy_only_moves(Holder to, Holder from)
{
    return to.kind == HOLDER_SPILL || from.kind == HOLDER_SPILL ||
           (to.kind == HOLDER_LOCAL && (!from.name || from.name == to.name));
}

/* An optimiser loads a variable into a temporary ahead of the line that needs it, or once for
 * several lines. In optimised code, such a temporary's use is a use of that variable. */
static inline bool may_be_early_load(Holder loaded, LineId load, LineId use)
{
    return !loaded.name && load != use;
}

/* An instruction, by any number that rises along the code: an address, or a NodeId. */
typedef struct {
    uint64_t position;
    LineId line;
} CodePoint;

/* Tells where control goes from the instruction at `position`, and advances that to the next. */
typedef Flow CodeReader(const void *code, uint64_t *position);

/* As in a flow graph's node, a value that a line makes for itself, with no branch between, is no
 * chain. It would hide one that comes round a loop to the same line. False if the two are more than
 * `max_distance` apart. */
bool stays_in_statement(CodePoint definition, CodePoint use, uint64_t max_distance,
                        CodeReader *read, const void *code);

/* The name of memory that no variable is known for. */
#define UNNAMED_MEMORY "(memory)"

/* The name of a function's result. `lines` owns it. */
const char *result_name(SourceLines *lines, const char *function);

#endif
