/* Tells apart accesses that the a-locs leave in one place, by their targets and by their types:
 *
 *     p->count = 1;  return q->next;      no pair, even if both may point anywhere in one object
 *
 * It owns its arrays, and borrows the a-locs.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_ALIASING_H
#define OFFLINE_DATAFLOW_SOLVERS_ALIASING_H

#include "offline/dataflow/solvers/alocs.h"

typedef struct {
    const Alocs *alocs;
    uint32_t *class_of; /* by access */
    VEC(struct AliasClass) classes;
    Targets targets;
    Bits *has_object; /* by view: an access with one target shows an object of that type */
} Aliasing;

void aliasing_build(Aliasing *aliasing, const Alocs *alocs);
void aliasing_free(Aliasing *aliasing);

/* For two accesses that have occurrences in the same a-loc. */
bool may_alias(const Aliasing *aliasing, AccessId a, AccessId b, AlocId aloc);

/* For a write that reaches a read: whether they are surely to the same bytes. They are if both
 * have a fixed place in one variable, or go through one value of a pointer. */
bool must_alias(const Aliasing *aliasing, AccessId write, AccessId read);

/* may_alias() treats alike the accesses of one class. */
static inline uint32_t alias_class(const Aliasing *aliasing, AccessId id)
{
    return aliasing->class_of[id];
}

/* For any two. */
bool may_overlap(const Aliasing *aliasing, AccessId a, AccessId b);

#endif
