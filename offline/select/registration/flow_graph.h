/* The basic blocks that a function's entry leads to without an exception, its cold part included.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_FLOW_GRAPH_H
#define OFFLINE_SELECT_REGISTRATION_FLOW_GRAPH_H

#include "offline/base/lists.h"
#include "offline/binary/layout.h"
#include "offline/binary/semantics.h"

typedef struct {
    Range code;
    uint32_t next[2]; /* not taken and taken; NO_ID where there is none */
    Ids before;
} FlowBlock;

/* In reverse postorder, so the entry is first. */
typedef VEC(FlowBlock) FlowGraph;

/* False if it has a computed jump, or does not decode. Free it either way. */
bool flow_graph_build(FlowGraph *graph, const Layout *layout, uint64_t function);
void flow_graph_free(FlowGraph *graph);

/* Whether it is a call, or a jump that stands for one. */
bool flow_is_call(const Layout *layout, const Semantics *instruction);

#endif
