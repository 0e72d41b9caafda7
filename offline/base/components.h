/* The strongly connected components of a directed graph, by Tarjan's algorithm.
 *
 *     0 -> 1 <-> 2 -> 3      has the components {3}, {1, 2} and {0}, numbered 0, 1 and 2
 *
 * A component is numbered once all that it leads to are, so no edge leads to a higher number.
 */
#ifndef OFFLINE_BASE_COMPONENTS_H
#define OFFLINE_BASE_COMPONENTS_H

#include "offline/base/lists.h"

/* It owns its arrays. */
typedef struct {
    size_t count;
    uint32_t *of_node; /* NO_ID for a node that no root leads to */
    Ids order;         /* the other nodes, by component */
} Components;

/* Nodes are the numbers below `node_count`. The search starts from each of `roots` in turn. */
Components components_find(const Lists *successors, size_t node_count, const Ids *roots);
void components_free(Components *components);

#endif
