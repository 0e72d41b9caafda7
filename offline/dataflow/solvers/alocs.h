/* Shared memory as the solvers see it: cells, and the accesses that touch each.
 *
 * A cell is a stretch of one object that no access divides. Where that would take too many, a whole
 * group of objects is one *loose* cell, and aliasing.h tells its accesses apart. Cells own their
 * arrays, and borrow the program and its pointers.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_ALOCS_H
#define OFFLINE_DATAFLOW_SOLVERS_ALOCS_H

#include "offline/dataflow/pointsto/points_to.h"

typedef uint32_t CellId, TouchId;

typedef enum {
    TOUCH_USE = 1,
    TOUCH_WRITE = 2, /* it may leave the cell as it was */
    TOUCH_KILL = 4,
    TOUCH_DEFINITION = TOUCH_WRITE | TOUCH_KILL
} TouchKind;

typedef struct {
    CellId cell;
    AccessId access;
    BlockId block;
    TouchKind kind;
} Touch;

typedef struct {
    ObjectId object; /* of a loose cell, the leader */
    uint32_t start, end;
    RoutineId owner; /* it lasts for one call of this, which no other call sees; or NO_ID */
    Span touches;    /* by block, and in order within each */
    bool is_lent;    /* only the calls that are passed its address can see it */
    bool is_loose;
} Cell;

typedef struct {
    const Program *program;
    const PointsTo *points_to;
    VEC(Cell) all;
    VEC(Touch) touches;
    Span *of_object; /* by object */
    Lists of_access; /* touches */
    Lists lent_at;   /* by call: leaders, sorted */
} Cells;

void cells_build(Cells *cells, const Program *program, const PointsTo *points_to);
void cells_free(Cells *cells);

/* Whether the callee sees the cell that the caller does. If not, the call leaves it alone. */
bool cell_enters(const Cells *cells, CellId cell, const Binding *binding);

/* Those of a cell in one block. */
Span cell_touches_in(const Cells *cells, CellId cell, BlockId block);

/* Replaces `targets` with the places that an access may start at. One that names its object has
 * just that, even within a group. */
void access_targets(const Cells *cells, const Access *access, Targets *targets);

/* Whether a path can go past a call without entering any routine. */
static inline bool call_can_be_skipped(const Call *call)
{
    return call->library || call->may_call_nothing || call->bindings.count == 0;
}

#endif
