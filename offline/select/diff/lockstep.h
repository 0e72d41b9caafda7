/* The lockstep walk: one test's coverage of an old binary, followed through the new one. Nothing is
 * run. This is the entry to diff/, which compares two builds.
 *
 *     old                          new
 *     1139  test %esi,%esi         1149  test %esi,%esi
 *     113b  js   1151              114b  js   1161
 *     113d  lea  0x2010,%rax       114d  lea  0x2020,%rax
 *     ...                          ...
 *     1151  mov  $0,%eax           1161  mov  $-1,%eax
 *
 * The walk stands at (1139, 1149). The instructions match up to the branch, and from there it takes
 * only the edges that the test took. A test that jumped comes to (1151, 1161), which differ: that
 * is a reject, and selects it. One that fell through comes to the two `lea`s. They match but for
 * their addresses, which become the pointer pair (2010, 2020): what the test read at the first must
 * now lie at the second. A pointer pair to code pairs a function that was called indirectly, and
 * the walk goes on there. Whatever the test used and the walk cannot pair becomes a reason.
 *
 *     build_pair.h, intersection.h    what is the same for all tests
 *     roots.h, walk.h                 where the walk starts, and its steps through code
 *     pointer_pairs.h, contents.h     what each address leads to, and whether those bytes are equal
 *     by_value.h                      functions that do the same with other instructions
 *     attribution.h, relations.h      data without names; how the addresses relate to one another
 *
 * assumed_data.h and assumed_code.h take over where a native recording shows too little.
 * The other files each treat one special case, and ../locksteps.c calls all this in order. A
 * Lockstep borrows the pair, the coverage, its peers and the reasons.
 */
#ifndef OFFLINE_SELECT_DIFF_LOCKSTEP_H
#define OFFLINE_SELECT_DIFF_LOCKSTEP_H

#include <assert.h>

#include "offline/select/diff/build_pair.h"
#include "offline/select/diff/pieces.h"
#include "offline/select/reason.h"
#include "offline/select/single_case.h"
#include "offline/select/values/liveness.h"
#include "offline/store/coverage.h"

typedef enum {
    TARGET_NOTHING,
    TARGET_CODE,
    TARGET_OBJECT,  /* in an object that has a symbol */
    TARGET_TABLE,   /* a jump table */
    TARGET_OFFSETS, /* a table of offsets to data */
    TARGET_TEXT,    /* a string; attribution.h decides between this and the next */
    TARGET_UNNAMED
} TargetKind;

/* What says that the two addresses belong together. */
typedef enum {
    PAIR_ADDRESS,  /* paired code takes them, or paired data holds them */
    PAIR_NUMBER,   /* the same without PIE, where they may be plain numbers */
    PAIR_GIVEN,    /* one name stands for both, as an export's does, so they need no explanation */
    PAIR_UNWINDER, /* given by exception tables, so they bound no array */
    PAIR_BOUND     /* there is no new address: the old one only ends what lies below it */
} PairOrigin;

/* An old address, and the new one that stands in its place; see pointer_pairs.h. */
typedef struct {
    AddressPair at;
    uint64_t site, slot; /* the old instruction or data that holds it; 0 if not that */
    PairOrigin origin;

    /* Found by examining it. */
    TargetKind target;
    bool is_explained;  /* it is known to mean the same thing in both */
    bool has_identity;  /* comparing it with other pointers could tell a swap */
    bool is_end_marker; /* of a section */
} PointerPair;

static_assert(offsetof(PointerPair, at.older) == 0, "extents_from searches by the first word");

static inline bool pointer_pair_may_be_number(const PointerPair *pointer_pair)
{
    return pointer_pair->origin == PAIR_NUMBER;
}

static inline bool pointer_pair_leads_to_data(const PointerPair *pointer_pair)
{
    return pointer_pair->target != TARGET_NOTHING && pointer_pair->target != TARGET_CODE;
}

/* A pairing of code that was reached indirectly. */
typedef struct {
    AddressPair at;
    uint32_t next; /* the next with the same old address, plus one */
} Link;

/* Old code that does the same in other words, in a function that differs elsewhere. */
typedef struct {
    Range range;
    AddressPair difference;
} RespeltCode;

typedef VEC(VertexId) VertexIds;

enum {
    LOCKSTEP_PROGRAM = 1,            /* and no library */
    LOCKSTEP_STACK_TO_SPARE = 2,     /* the test ran on one stack, and used little of it */
    LOCKSTEP_TRUST_REGISTRATION = 4, /* see ../registration/registration.h */
    LOCKSTEP_TRUST_LINE_NUMBERS = 8, /* see moved_lines.h */
    LOCKSTEP_HANDLES_SIGNALS = 16,   /* some binary of the project that it ran may */
    LOCKSTEP_KILLED = 32,            /* a signal ended one of its processes */
    LOCKSTEP_SAME_PARAMETER = 64,    /* GoogleTest prints the case's parameter as it did */
    LOCKSTEP_LITERAL = 128           /* no function passes by value; see by_value.h */
};

typedef struct Lockstep {
    BuildPair *pair;
    const Coverage *coverage;
    const char *path;
    bool is_program, has_stack_to_spare, trusts_registration, trusts_line_numbers, keeps_parameter;
    SingleCase asked;       /* by its command */
    struct Lockstep *peers; /* all the test's walks, this one among them */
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
    const Ranges *unchecked_code;  /* need not be walked; NULL for none */
    const Map *replaced_functions; /* by old start: the new one that it has been compared with */
    Ranges excused_code;           /* nor this, which has been compared otherwise */

    /* See by_value.h. */
    Map passed_by_value, links_by_value;
    Ranges code_by_value;
    VEC(RespeltCode) respelt;
    Liveness liveness;
    bool may_handle_signals, was_killed, is_literal;

    VEC(PointerPair) pointer_pairs; /* the first `examined` have been examined */
    size_t examined;
    Map known_pointer_pairs, known_accesses, known_tables, compared_blocks;
    Ranges initial,
        pointed;    /* the coverage's, and what was read from copies of it; see lockstep_new */
    Ranges claimed; /* has a pointer pair that leads to it */
    Map overlooked; /* by its start; see pointer_pairs_overlook */
    Ranges settled; /* table entries, which are compared as addresses */
    Pieces pieces, thread_pieces;
    struct {
        uint64_t code, data;
    } moved_line; /* the first */
    bool compared_thread_block, may_throw_from_trap;
} Lockstep;

/* `options` are LOCKSTEP_ bits. Pass all of a test's walks to locksteps_join before any other use.
 * For a native recording `initial` and `pointed` hold every address, and assumed_data.h says what
 * to compare.
 */
Lockstep lockstep_new(BuildPair *pair, const Coverage *coverage, const char *path, unsigned options,
                      Reasons *reasons);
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
