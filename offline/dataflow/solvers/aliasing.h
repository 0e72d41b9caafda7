/* Tells apart, by their types, accesses that the points-to analysis leaves in one place.
 *
 *     p->count = 1;  return q->next;      no pair, even if both lie in one collapsed a-loc
 *
 * Members of records meet if they have the same name and offset, or share a union. That holds for
 * records that start alike and are cast to each other, but not for every cast that C allows. It
 * owns its arrays, and borrows the a-locs.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_ALIASING_H
#define OFFLINE_DATAFLOW_SOLVERS_ALIASING_H

#include "offline/dataflow/solvers/alocs.h"

typedef struct {
    const Alocs *alocs;
    uint32_t *view_of; /* by access */
    ObjectId
        *variable_of; /* by access: the variable that it surely has a fixed place in; or NO_ID */
    VEC(struct TypeView) views;
    Ids members;
} Aliasing;

void aliasing_build(Aliasing *aliasing, const Alocs *alocs);
void aliasing_free(Aliasing *aliasing);

/* For two accesses that have occurrences in the same a-loc. */
bool may_alias(const Aliasing *aliasing, AccessId a, AccessId b, AlocId aloc);

/* For a write that reaches a read: whether they are surely to the same bytes. They are if both
 * have a fixed place in one variable, or go through one value of a pointer. */
bool must_alias(const Aliasing *aliasing, AccessId write, AccessId read);

/* may_alias() treats alike the accesses of one class. NO_ID for one that is like no other. */
uint32_t alias_class(const Aliasing *aliasing, AccessId id);

/* For any two. */
bool may_overlap(const Aliasing *aliasing, AccessId a, AccessId b);

#endif
