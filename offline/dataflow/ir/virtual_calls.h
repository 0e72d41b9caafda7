/* Narrows C++ virtual calls, whose types say nothing, to the functions in their slot. */
#ifndef OFFLINE_DATAFLOW_IR_VIRTUAL_CALLS_H
#define OFFLINE_DATAFLOW_IR_VIRTUAL_CALLS_H

#include "offline/dataflow/ir/program.h"

/* Where the functions whose address is taken have it. Zeroed, it is empty; free `places`. */
typedef struct {
    Map places;
} VirtualSlots;

/* `word` is the static data that holds the function's address, or 0 if code takes it. */
void virtual_slots_note(VirtualSlots *slots, const Program *program, FunctionId function,
                        uint64_t word);

/* Whether it is in a virtual table. */
bool virtual_slots_hold(const VirtualSlots *slots, FunctionId function);

/* Whether an indirect call can get at the function's address. */
bool virtual_slots_allow(const VirtualSlots *slots, const Program *program, const Call *call,
                         bool is_typed, FunctionId function);

/* Whether a pointer is named as an object's pointer to its virtual table. */
bool points_to_virtual_table(const Pointer *pointer);

#endif
