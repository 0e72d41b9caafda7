/* What calls.c and synthetic_callers.c share. A Binder borrows the program, and bind_calls frees
 * the rest.
 */
#ifndef OFFLINE_DATAFLOW_IR_BINDER_H
#define OFFLINE_DATAFLOW_IR_BINDER_H

#include "offline/dataflow/ir/stages.h"
#include "offline/dataflow/ir/virtual_calls.h"

typedef VEC(CallEdge) CallEdges;

typedef struct {
    Program *program;
    Ids taken;     /* functions */
    Texts imports; /* the library functions whose address is taken; not owned */
    Slots slots;
    Ids callbacks;
    CallEdges added; /* in any order */
} Binder;

/* NO_ID and no name if the value is no function. */
Callee callee_of(const Program *program, const Value *value);

/* In this order, once the indirect calls are bound. */
void bind_callbacks(Binder *binder);
void add_start_up(Binder *binder);

#endif
