/* The a-locs for the accesses that may reach too much to have an occurrence in each a-loc of it.
 *
 * Such an access is *wide*: it may lead to any escaped object, or just to very many. What it may
 * reach is in the *pool*. An object there keeps its own a-locs for the narrow accesses, so that two
 * of those meet only as they would otherwise. Pairs with a wide end go through the pool's a-locs:
 *
 *     a.n = 1;       kills a.n, and writes the pool's a-loc for narrow writes of that type
 *     p->n = 2;      writes the one for wide writes of that type
 *     use(a.n);      uses a.n, and the second
 *     use(q->n);     uses both
 *
 * Types share those a-locs when there are many, and aliasing.h tells them apart again. Private to
 * alocs.c. The caller frees the two arrays.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_POOL_H
#define OFFLINE_DATAFLOW_SOLVERS_POOL_H

#include "offline/dataflow/solvers/alocs.h"

enum {
    POOL_TYPES = 16,
    POOL_ALOCS = 2 * POOL_TYPES
};

typedef struct {
    size_t max_targets; /* of a narrow access */
    size_t wide_accesses;
    Bits *objects;
    uint32_t *alocs_of; /* by access: a bit for each of the pool's a-locs that it has */
} Pool;

/* It needs only the program, the points-to sets and the views. */
Pool pool_build(const Alocs *alocs);

/* As access_targets(), but without those that are left to the pool. */
void pool_narrow_targets(const Pool *pool, const Alocs *alocs, const Access *access,
                         Targets *targets);

#endif
