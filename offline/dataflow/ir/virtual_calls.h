/* Narrows C++ virtual calls, whose types say nothing, to the functions in their slot. */
#ifndef OFFLINE_DATAFLOW_IR_VIRTUAL_CALLS_H
#define OFFLINE_DATAFLOW_IR_VIRTUAL_CALLS_H

#include "offline/dataflow/ir/program.h"

/* Where the routines whose address is taken have it. Zeroed, it is empty; free `places`. */
typedef struct {
    Map places;
} Slots;

/* `word` is the static data that holds the routine's address, or 0 if code takes it. */
void slots_note(Slots *slots, const Program *program, RoutineId routine, uint64_t word);

/* Whether it is in a virtual table. */
bool slots_hold(const Slots *slots, RoutineId routine);

/* Whether an indirect call can get at the routine's address. */
bool slots_allow(const Slots *slots, const Program *program, const Call *call, bool is_typed,
                 RoutineId routine);

/* Whether a pointer is named as an object's pointer to its virtual table. */
bool points_to_virtual_table(const Pointer *pointer);

#endif
