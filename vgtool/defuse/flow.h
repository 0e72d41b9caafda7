/* defuse/ records def-use pairs; start here. Each byte of memory (shadow.h) and each register
 * remembers the instruction that last wrote it, as a number from sites.h. A read pairs that number
 * with its own (pairs.h), unless its Memo (memo.h) says that it has done so before. call_stack.h
 * and heap.h say when storage starts a new life.
 *
 * This file instruments one block. The caller walks the block and calls these in order.
 */
#ifndef VGTOOL_DEFUSE_FLOW_H
#define VGTOOL_DEFUSE_FLOW_H

#include "vgtool/defuse/pairs.h"
#include "vgtool/instrument/access.h"

typedef struct {
    IRSB *out;
    const Block *block;
    TracedBlock *traced; /* NULL in system code */
    const Instruction *instruction;
    Site site;
    Lanes defined; /* so far in this block */
    Site definitions[REGISTER_COUNT][2];
    const Use *waiting[MAX_WAITING]; /* as many as the traced block has Memos */
    Bool has_deferred;
    ULong already_read;   /* by system code, a bit for each register */
    IRExpr *owner_lanes;  /* call_stack_owner in both lanes; NULL until needed */
    IRExpr *lowest_stack; /* NULL until the block releases some */
} FlowBuilder;

/* `site` is 0 in system code. */
void flow_instruction(FlowBuilder *builder, const Instruction *instruction, Site site);
void flow_statement(FlowBuilder *builder, const IRStmt *statement);
void flow_access(FlowBuilder *builder, const Access *access);

/* `edge` is the Edge being taken, or NULL. */
void flow_exit(FlowBuilder *builder, IRExpr *edge);

#endif
