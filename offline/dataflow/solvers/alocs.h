/* Shared memory as the solvers see it: a-locs, and their occurrences.
 *
 * An *a-loc*, or abstract location, is a part of one object that no access divides. An *occurrence*
 * is one access as a use or a definition of one a-loc. With `struct { int x, y; } s`:
 *
 *     s.x = 1;    kills s.x
 *     *p = 2;     writes s.y and t, if p may point to either: each may keep its value
 *     f(s);       uses s.x and s.y
 *
 * Where that would take too many, a whole object is one *collapsed* a-loc, and aliasing.h tells its
 * accesses apart. So are those of pool.h, which belong to OBJECT_OUTSIDE. Alocs owns its arrays,
 * and borrows the program and its points-to sets.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_ALOCS_H
#define OFFLINE_DATAFLOW_SOLVERS_ALOCS_H

#include "offline/dataflow/pointsto/points_to.h"
#include "offline/dataflow/solvers/type_views.h"

typedef uint32_t AlocId, OccurrenceId;

enum {
    /* With more, an a-loc or the pool is *crowded*: unrelated pointers are likely to meet there. */
    FEW_OCCURRENCES = 128
};

typedef enum {
    OCCURRENCE_USE = 1,
    OCCURRENCE_WRITE = 2, /* it may leave the a-loc as it was */
    OCCURRENCE_KILL = 4,
    OCCURRENCE_DEFINITION = OCCURRENCE_WRITE | OCCURRENCE_KILL
} OccurrenceKind;

typedef struct {
    AlocId aloc;
    AccessId access;
    BlockId block;
    OccurrenceKind kind;
} Occurrence;

typedef struct {
    ObjectId object;
    uint32_t start, end;
    FunctionId owner; /* it lasts for one call of this, which no other call sees; or NO_ID */
    Span occurrences; /* by block, and in order within each */
    bool is_escaping; /* only the calls that are passed its address can see it */
    bool is_collapsed;
} Aloc;

typedef struct {
    const Program *program;
    const PointsTo *points_to;
    TypeViews views;
    Bits *pooled; /* objects; see pool.h */
    size_t wide_accesses;
    VEC(Aloc) all;
    VEC(Occurrence) occurrences;
    Span *of_object;   /* by object */
    Lists of_access;   /* occurrences */
    Lists escaping_at; /* by call: objects, sorted */
} Alocs;

void alocs_build(Alocs *alocs, const Program *program, const PointsTo *points_to);
void alocs_free(Alocs *alocs);

/* Whether the callee sees the a-loc that the caller does. If not, the call leaves it alone. */
bool aloc_enters(const Alocs *alocs, AlocId aloc, const CallEdge *call_edge);

/* Those of an a-loc in one block. */
Span aloc_occurrences_in(const Alocs *alocs, AlocId aloc, BlockId block);

/* Replaces `targets` with the places that an access may start at. */
void access_targets(const Alocs *alocs, const Access *access, Targets *targets);

/* Whether a path can go past a call without entering any function. */
static inline bool call_can_be_skipped(const Call *call)
{
    return call->library || call->may_call_nothing || call->call_edges.count == 0;
}

#endif
