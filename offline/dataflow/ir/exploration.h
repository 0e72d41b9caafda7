/* Follows control from each function's entry, to find what can run and which functions return. */
#ifndef OFFLINE_DATAFLOW_IR_EXPLORATION_H
#define OFFLINE_DATAFLOW_IR_EXPLORATION_H

#include "offline/dataflow/ir/program.h"

/* Owns its arrays, which go by node but for the last, which goes by call. */
typedef struct {
    FunctionId *owners; /* NO_ID for a node that cannot run */
    bool *is_target;
    Lists successors; /* NO_ID stands for returning */
    Ids landing_pads; /* NO_ID for none */
} Exploration;

/* Adds the calls and their direct call edges, and sets each function's `returns`. */
Exploration explore_functions(Program *program);
void exploration_free(Exploration *exploration);

#endif
