/* Follows control from each routine's entry, to find what can run and which routines return. */
#ifndef OFFLINE_DATAFLOW_IR_EXPLORATION_H
#define OFFLINE_DATAFLOW_IR_EXPLORATION_H

#include "offline/dataflow/ir/program.h"

/* Owns its arrays, which go by node but for the last, which goes by call. */
typedef struct {
    RoutineId *owners; /* NO_ID for a node that cannot run */
    bool *is_target;
    Lists successors; /* NO_ID stands for returning */
    Ids landing_pads; /* NO_ID for none */
} Exploration;

/* Adds the calls and their direct bindings, and sets each routine's `returns`. */
Exploration explore_routines(Program *program);
void exploration_free(Exploration *exploration);

#endif
