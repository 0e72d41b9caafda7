/* What calls.c and synthetic_callers.c share while they find the call edges. A CallResolver
 * borrows the program, and resolve_calls frees the rest. */
#ifndef OFFLINE_DATAFLOW_IR_CALL_RESOLVER_H
#define OFFLINE_DATAFLOW_IR_CALL_RESOLVER_H

#include "offline/dataflow/ir/stages.h"
#include "offline/dataflow/ir/virtual_calls.h"

typedef VEC(CallEdge) CallEdges;

typedef struct {
    Program *program;
    Ids taken;     /* the functions whose address is taken */
    Texts imports; /* the library functions whose address is taken; not owned */
    VirtualSlots slots;
    Ids callbacks;
    CallEdges added; /* in any order */
} CallResolver;

/* NO_ID and no name if the value is no function. */
Callee callee_of(const Program *program, const Value *value);

/* In this order, once the indirect calls are resolved. */
void resolve_callbacks(CallResolver *resolver);
void add_start_up(CallResolver *resolver);

#endif
