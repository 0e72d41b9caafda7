/* Tells by their types whether two accesses can be to the same bytes, wherever they point.
 *
 *     struct mark { int line; };   struct token { int kind; struct mark start, end; };
 *
 *     t->start.line = 1;     meets m->line, for the mark may be that of a token
 *                            meets *n with `int *n`, if any code takes such a member's address
 *                            does not meet t->end.line or t->kind
 *
 * Two records of C that start with the same members count as one type that far, since programs cast
 * between them. That covers the common casts, but not every one that C allows.
 *
 * A *view* is what an access sees through its type. TypeViews owns its arrays.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_TYPE_VIEWS_H
#define OFFLINE_DATAFLOW_SOLVERS_TYPE_VIEWS_H

#include "offline/dataflow/pointsto/points_to.h"

typedef uint32_t ViewId;

typedef struct {
    Span roots, keys;                 /* in `keys`, sorted; see type_views.c */
    uint64_t root_hashes, key_hashes; /* spare most comparisons of those */
    bool is_untyped;                  /* it meets all */
    bool is_bytes;                    /* through which C may reach anything, but seldom does */
    bool is_member, is_text;
} TypeView;

typedef struct {
    ViewId *of_access;
    VEC(TypeView) all;
    Ids keys;
    uint32_t key_limit;
} TypeViews;

void type_views_build(TypeViews *views, const Program *program, const PointsTo *points_to);
void type_views_free(TypeViews *views);

/* It leaves `is_bytes` to the caller. */
bool views_meet(const TypeViews *views, ViewId a, ViewId b);

#endif
