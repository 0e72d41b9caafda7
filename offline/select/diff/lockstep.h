/* One test's coverage of one old binary, followed through the new one.
 *
 * The lockstep walk walks the covered edges of the intersection graph. Each address that the walked
 * code takes, and each pointer in data that the test read, is an *pointer pair*: an old address
 * with the new one that stands in its place. Pointer pairs pair the code that was reached
 * indirectly, and tell where the data that was reached through pointers now lies. Whatever the test
 * used and the lockstep walk cannot pair becomes a reason. docs/selection.md gives the rules.
 *
 * A Lockstep borrows the pair, the coverage, its peers and the reasons.
 */
#ifndef OFFLINE_SELECT_DIFF_LOCKSTEP_H
#define OFFLINE_SELECT_DIFF_LOCKSTEP_H

#include "offline/select/diff/build_pair.h"
#include "offline/select/diff/pieces.h"
#include "offline/select/reason.h"
#include "offline/store/coverage.h"

typedef enum {
    TARGET_NOTHING,
    TARGET_CODE,
    TARGET_OBJECT,  /* in an object that has a symbol */
    TARGET_TABLE,   /* a jump table */
    TARGET_OFFSETS, /* a table of offsets to data */
    TARGET_TEXT,    /* a string; the survey decides between this and the next */
    TARGET_UNNAMED
} TargetKind;

typedef struct {
    AddressPair at;
    uint64_t site, slot; /* the old instruction or data that holds it; 0 if not that */
    bool may_be_number;
    bool is_explained;  /* it is known to mean the same thing in both */
    bool has_identity;  /* comparing it with other pointers could tell a swap */
    bool is_end_marker; /* of a section */
    bool is_bound_only; /* it leads nowhere, and only ends what lies below */
    bool is_unwinders;  /* only exception tables hold it, so it bounds no array */
    TargetKind target;
} PointerPair;

/* A pairing of code that was reached indirectly. */
typedef struct {
    AddressPair at;
    uint32_t next; /* the next with the same old address, plus one */
} Link;

typedef VEC(VertexId) VertexIds;

typedef struct Lockstep {
    BuildPair *pair;
    const Coverage *coverage;
    const char *path;
    bool is_program, has_stack_to_spare, trusts_registration;
    struct Lockstep *peers; /* all the test's lockstep walks, this one among them */
    size_t peer_count;
    Reasons *reasons;

    VertexIds visited; /* in the order found; the first `followed` have been followed */
    size_t followed;
    VEC(bool) is_visited;
    VertexIds functions; /* where activations begin */
    VertexIds rejects;
    Map known_functions, returned_to;
    Map changed_call; /* by vertex: the call, now to another function, that led there, plus one */
    VEC(Link) links;
    Map first_link;
    const Ranges *unchecked_code; /* need not be walked; NULL for none */

    VEC(PointerPair) pointer_pairs; /* the first `examined` have been examined */
    size_t examined;
    Map known_pointer_pairs, known_accesses, known_tables;
    Ranges initial, pointed; /* the coverage's, and what was read from copies of it */
    Ranges claimed;          /* has a pointer pair that leads to it */
    Ranges settled;          /* table entries, which are compared as addresses */
    Pieces pieces, thread_pieces;
    bool compared_thread_block, may_throw_from_trap;
} Lockstep;

/* Fill in the fields down to `reasons`, and zero the rest. */
void lockstep_init(Lockstep *lockstep);
void lockstep_free(Lockstep *lockstep);

/* Adds a reason about this binary. */
void lockstep_report(Lockstep *lockstep, ReasonKind kind, uint64_t code, uint64_t data);

/* Reports that the test may reach a reject. */
void lockstep_report_reject(Lockstep *lockstep, ReasonKind kind, VertexId reject);

static inline uint64_t shift_of(AddressPair pair)
{
    return pair.newer - pair.older;
}

static inline const Vertex *lockstep_vertex(const Lockstep *lockstep, VertexId id)
{
    return &lockstep->pair->graph.vertices.items[id];
}

#endif
