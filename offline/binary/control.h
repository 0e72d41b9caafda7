/* The basic blocks of one function, and the branches that decide whether each runs.
 *
 * Calls are taken to return. An indirect jump leads to the cases that jump_table.h finds in the
 * function, or else out of it. Unlike dataflow/ir/, this needs no debug information, and does not
 * lift the rest of the binary.
 */
#ifndef OFFLINE_BINARY_CONTROL_H
#define OFFLINE_BINARY_CONTROL_H

#include "dwarf/support/extent.h"
#include "offline/base/lists.h"
#include "offline/binary/instruction.h"

typedef struct {
    uint64_t start, end, last; /* `last` is its last instruction */
    Ids successors;            /* the number of blocks stands for leaving the function */
    Ids controllers;           /* the blocks whose last instruction it is control dependent on */
    Ids outcomes;              /* for each of those: by which of its successors */
    bool depends_on_entry;     /* it can run just because the function was entered */
} BasicBlock;
ASSERT_EXTENT(BasicBlock);

/* Sorted. Owns its arrays. */
typedef VEC(BasicBlock) ControlGraph;

void control_graph_build(ControlGraph *graph, const Image *image, const FunctionRange *function);

/* For a graph from elsewhere, whose blocks have only their successors. Each needs at least one. */
void control_graph_find_controllers(ControlGraph *graph, const Ids *entries);

void control_graph_free(ControlGraph *graph);

/* NULL if no block holds the address. */
const BasicBlock *control_block_at(const ControlGraph *graph, uint64_t address);

#endif
