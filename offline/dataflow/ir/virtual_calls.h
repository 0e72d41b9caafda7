/* Narrows C++ virtual calls, whose types say nothing, to the functions in their slot of the
 * classes that derive from the receiver's. */
#ifndef OFFLINE_DATAFLOW_IR_VIRTUAL_CALLS_H
#define OFFLINE_DATAFLOW_IR_VIRTUAL_CALLS_H

#include "offline/dataflow/ir/program.h"

/* Where the functions whose address is taken have it. Zeroed, it is empty. */
typedef struct {
    Map places;
    Map classes; /* a set of {function or NO_ID for any, the key of a class that has it, or of a
                    base} */
    Map keys;    /* by a run-time type's address */
} VirtualSlots;

void virtual_slots_free(VirtualSlots *slots);

/* `word` is the static data that holds the function's address, or 0 if code takes it. */
void virtual_slots_note(VirtualSlots *slots, const Program *program, FunctionId function,
                        uint64_t word);

/* Whether it is in a virtual table. */
bool virtual_slots_hold(const VirtualSlots *slots, FunctionId function);

/* The class of the object that an indirect call is made on, as a number; 0 if it is not known.
 * If it is, the read of the slot is marked as one of a virtual table. */
uint64_t virtual_slots_receiver(const VirtualSlots *slots, Program *program, const Call *call);

/* Whether an indirect call can get at the function's address. */
bool virtual_slots_allow(const VirtualSlots *slots, const Program *program, const Call *call,
                         bool is_typed, uint64_t receiver, FunctionId function);

/* Whether a pointer is named as an object's pointer to its virtual table. */
bool points_to_virtual_table(const Pointer *pointer);

#endif
