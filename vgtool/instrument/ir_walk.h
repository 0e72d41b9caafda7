/* Traversal of VEX IR that is not yet flat. */
#ifndef VGTOOL_INSTRUMENT_IR_WALK_H
#define VGTOOL_INSTRUMENT_IR_WALK_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

typedef void ExpressionVisitor(const IRExpr *expression, void *context);

/* Visits every expression in a statement, operands before their operator. */
void ir_each_expression(const IRStmt *statement, ExpressionVisitor *visit, void *context);

#endif
