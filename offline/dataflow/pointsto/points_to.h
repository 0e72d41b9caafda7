/* Which memory an access through a pointer may reach. Start here.
 *
 * This is Andersen's analysis, with offsets. It ignores the order of statements and the calling
 * context, and grows a set of targets for each pointer variable until all constraints hold:
 *
 *     p = &a;     p gets {a+0}
 *     q = p + 8;  a copy: q gets p's targets, moved, so {a+8}
 *     *q = &b;    a store: for each target of q, a copy into what lies there; a+8 holds {b+0}
 *     r = *q;     a load: for each target of q, a copy out of what lies there; r gets {b+0}
 *
 * So loads and stores add copies as the sets grow. Two rules keep the sets small. Two offsets in
 * one object become ANY_OFFSET. And when one pointer may lead to too many objects, they become a
 * *group*, named by its *leader*: a pointer to any of them is from then on a pointer to all.
 *
 * solvers/aliasing.h later refines the result by types. A PointsTo owns its arrays.
 */
#ifndef OFFLINE_DATAFLOW_POINTSTO_POINTS_TO_H
#define OFFLINE_DATAFLOW_POINTSTO_POINTS_TO_H

#include "offline/base/bits.h"
#include "offline/dataflow/ir/program.h"

typedef struct {
    ObjectId object; /* the leader of its group */
    int32_t offset;  /* or ANY_OFFSET, as it always is in a group of several */
} Target;

typedef VEC(Target) Targets;

typedef struct {
    Targets *targets; /* by pointer variable; sorted, with each object once */
    size_t count;
    ObjectId *leaders; /* by object */
    Lists members;     /* by leader */
    Bits *stored;      /* the leaders whose address is kept in memory, or by a library */
} PointsTo;

void points_to_solve(PointsTo *points_to, const Program *program);
void points_to_free(PointsTo *points_to);

/* `pointer` may be NO_ID. */
bool may_point_to(const PointsTo *points_to, uint32_t pointer, ObjectId object);

/* Where `offset` bytes past a target is. */
Target target_plus(const Program *program, Target target, int32_t offset);

#endif
