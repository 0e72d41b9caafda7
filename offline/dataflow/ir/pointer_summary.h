/* What a function does to pointers, in terms of its arguments, as a few constraints that cloning.c
 * copies to each call. Private to this folder. */
#ifndef OFFLINE_DATAFLOW_IR_POINTER_SUMMARY_H
#define OFFLINE_DATAFLOW_IR_POINTER_SUMMARY_H

#include "offline/dataflow/ir/program.h"

/* A function's interface has the ports that can carry a pointer, and then its result. */
enum {
    INTERFACE_STACK = INTEGER_PORTS,
    INTERFACE_RESULT,
    INTERFACE_SIZE
};

/* In a summary, this plus a number is a variable that each call gets anew. The interface comes
 * first. Lower numbers are pointer variables of the program. */
#define FIRST_CLONED (UINT32_C(1) << 31)

typedef struct {
    Constraints constraints; /* owned */
    uint32_t variable_count; /* 0 if the function has no summary */
    uint8_t exposed_ports;   /* bits: those through which code beyond the summary may write */
} PointerSummary;

static inline uint32_t interface_pointer(const Function *function, unsigned index)
{
    return index == INTERFACE_RESULT  ? function->result
           : index == INTERFACE_STACK ? function->first_port + REGISTER_PORTS
                                      : function->first_port + index;
}

/* `body` has all the function's constraints. If a summary is small enough, the stores and
 * allocations that it takes over are removed from there. */
PointerSummary summarise_pointers(Program *program, FunctionId function, Constraints *body);

#endif
