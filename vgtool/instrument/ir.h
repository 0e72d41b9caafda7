/* Shorthand for building VEX IR. Instrumentation runs before VEX flattens a block, so expressions
 * may nest. All IR belongs to VEX and lives until the translation ends.
 */
#ifndef VGTOOL_INSTRUMENT_IR_H
#define VGTOOL_INSTRUMENT_IR_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

static inline IRExpr *ir_word(UWord value)
{
    return IRExpr_Const(IRConst_U64(value));
}

static inline IRExpr *ir_pointer(const void *pointer)
{
    return ir_word((UWord)pointer);
}

static inline IRExpr *ir_load(IRType type, IRExpr *address)
{
    return IRExpr_Load(Iend_LE, type, address);
}

static inline IRExpr *ir_add(IRExpr *left, IRExpr *right)
{
    return IRExpr_Binop(Iop_Add64, left, right);
}

/* Evaluates `value` here, and returns an expression for the result. */
static inline IRExpr *ir_bind(IRSB *out, IRExpr *value)
{
    IRTemp temporary = newIRTemp(out->tyenv, typeOfIRExpr(out->tyenv, value));
    addStmtToIRSB(out, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

static inline IRDirty *ir_call(IRSB *out, IRExpr *guard, const HChar *name, void *function,
                               IRExpr **arguments)
{
    IRDirty *call = unsafeIRDirty_0_N(0, name, function, arguments);
    if (guard)
        call->guard = guard;
    addStmtToIRSB(out, IRStmt_Dirty(call));
    return call;
}

/* The word that an unguarded call returns. */
static inline IRExpr *ir_result(IRSB *out, IRDirty *call)
{
    call->tmp = newIRTemp(out->tyenv, Ity_I64);
    return IRExpr_RdTmp(call->tmp);
}

/* Calls `function` if `guard` holds or is NULL. */
#define IR_CALL(out, guard, function, arguments) ir_call(out, guard, #function, function, arguments)

#endif
