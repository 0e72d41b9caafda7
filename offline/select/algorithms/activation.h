/* The part of an intersection graph that one activation can reach, as a plain numbered graph.
 * Node 0 is its entry. It owns its arrays.
 */
#ifndef OFFLINE_SELECT_ALGORITHMS_ACTIVATION_H
#define OFFLINE_SELECT_ALGORITHMS_ACTIVATION_H

#include "offline/select/diff/walk.h"

typedef struct {
    VertexId vertex;
    VertexKind kind;
    uint32_t first_arc, arc_end;
    uint32_t component; /* see activation_find_components */
} ActivationNode;

typedef struct {
    uint32_t from, to;
    Step step;
} Arc;

typedef struct {
    VEC(ActivationNode) nodes;
    VEC(Arc) arcs;
    size_t component_count;
} Activation;

/* With `by_site`, vertices that end at the same old instruction are one node. */
void activation_build(Activation *activation, Lockstep *lockstep, Intersection *graph,
                      VertexId entry, bool uncovered_too, bool by_site);
void activation_free(Activation *activation);

/* Numbers the strongly connected components so that no arc leads to a higher number. */
void activation_find_components(Activation *activation);

#endif
