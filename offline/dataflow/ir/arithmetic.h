/* What sums and the like keep of what is known about their operands. Private to this folder. */
#ifndef OFFLINE_DATAFLOW_IR_ARITHMETIC_H
#define OFFLINE_DATAFLOW_IR_ARITHMETIC_H

#include "offline/dataflow/ir/program.h"

static inline bool value_is_address(const Value *value)
{
    return value->kind != VALUE_NUMBER && value->kind != VALUE_CONSTANT;
}

Value value_plus(Value value, int64_t constant);
Value value_indexed(Value value);

/* False if either operand may be the pointer. */
bool value_sum(const Value *a, const Value *b, Value *sum);
Value value_difference(const Value *a, const Value *b);

#endif
