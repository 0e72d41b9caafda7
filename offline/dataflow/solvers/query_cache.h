/* Keeps the answer to a query at each point that it went through, so that a later query can stop
 * there: section 4.3 of Duesterwald, Gupta and Soffa. For demand.c.
 *
 *     1  g = 0;
 *     2  while (more())
 *     3      g = f(g);
 *     4  use(g);
 *
 * The query from line 4 goes through all the others. The loop is one component of that search, so
 * its points share one answer: {1, 3}. The query from line 3 then ends at line 2.
 *
 * A query tells the cache the graph that it searches. A QueryCache owns its arrays; zeroed, it is
 * empty.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_QUERY_CACHE_H
#define OFFLINE_DATAFLOW_SOLVERS_QUERY_CACHE_H

#include "offline/base/bits.h"
#include "offline/base/lists.h"
#include "offline/base/map.h"

/* The caller's name for a place and a question. All points of a query have one size of answer. */
typedef struct {
    uint64_t place, question;
} QueryPoint;

typedef struct {
    Map numbers;               /* of the points, plus one */
    VEC(const Bits *) answers; /* by point */
    VEC(Bits *) owned;
    size_t bytes;
    /* Of the query in hand. Its points come last, and the first of them is where it starts. */
    uint32_t first, current;
    Listings successors, findings;
} QueryCache;

void query_cache_free(QueryCache *cache);

/* Starts a query. It may forget all, to stay small. */
void query_cache_begin(QueryCache *cache);

/* The search goes on from the current point to another. True if that is still to be searched. */
bool query_cache_reach(QueryCache *cache, QueryPoint point);

/* Makes current a point that has been reached. */
void query_cache_go_to(QueryCache *cache, QueryPoint point);

/* Adds a member to the answer of the current point, and so of all that lead to it. */
void query_cache_find(QueryCache *cache, uint32_t member);

/* The query's answer, which lasts until the next begins; NULL for an empty one. */
const Bits *query_cache_finish(QueryCache *cache, size_t member_count);

#endif
