/* Which memory an access through a pointer may reach. Start here.
 *
 * This is Andersen's analysis, with offsets. It ignores the order of statements, and grows a set of
 * targets for each pointer variable until all constraints hold:
 *
 *     p = &a;     p gets {a+0}
 *     q = p + 8;  a copy: q gets p's targets, moved, so {a+8}
 *     *q = &b;    a store: for each target of q, a copy into what lies there; a+8 holds {b+0}
 *     r = *q;     a load: for each target of q, a copy out of what lies there; r gets {b+0}
 *
 * So loads and stores add copies as the sets grow. ir/cloning.c has kept calls apart beforehand.
 *
 * An object *escapes* when a library may reach it, and so does all that it points to. The target
 * OBJECT_OUTSIDE stands for any of those; a pointer to just one of them stays that. Two rules keep
 * the sets small: many offsets in one object become ANY_OFFSET, and too many objects escape.
 *
 * solvers/aliasing.h later refines the result by types. A PointsTo owns its arrays.
 */
#ifndef OFFLINE_DATAFLOW_POINTSTO_POINTS_TO_H
#define OFFLINE_DATAFLOW_POINTSTO_POINTS_TO_H

#include "offline/base/bits.h"
#include "offline/dataflow/ir/program.h"

typedef struct {
    ObjectId object;
    int32_t offset; /* or ANY_OFFSET */
} Target;

typedef VEC(Target) Targets;

typedef struct {
    Span *of_pointer; /* in `targets`, by object and then by offset; equal sets are one span */
    Targets targets;
    Bits *stored;  /* the objects whose address is kept in memory, or by a library */
    Bits *escaped; /* objects */
} PointsTo;

void points_to_solve(PointsTo *points_to, const Program *program);
void points_to_free(PointsTo *points_to);

#define POINTER_TARGETS(target, points_to, pointer)                                                \
    SPAN_ITEMS (target, (points_to)->targets, (points_to)->of_pointer[pointer])

/* `pointer` may be NO_ID. */
bool may_point_to(const PointsTo *points_to, uint32_t pointer, ObjectId object);

/* Where `offset` bytes past a target is. */
Target target_plus(const Program *program, Target target, int32_t offset);

#endif
