#include "offline/dataflow/ir/arithmetic.h"

Value value_plus(Value value, int64_t constant)
{
    if (constant != (int32_t)constant)
        return value_indexed(value);
    value.offset = (int64_t)((uint64_t)value.offset + constant);
    value.added_since_taken =
        value.is_taken_address ? (int32_t)(value.added_since_taken + constant) : 0;
    value.typed_offset = (int32_t)(value.typed_offset + constant);
    return value;
}

Value value_indexed(Value value)
{
    value.is_indexed = true;
    return value_is_address(&value) ? value : (Value){0};
}

/* How sure it is that a value is the pointer of a sum, and not its index. */
static int weight_as_pointer(const Value *value)
{
    if (!value_is_address(value))
        return 0;
    if (value->kind == VALUE_FRAME)
        return 4;
    return value->typed.target ? 3 : value->kind == VALUE_STATIC ? 2 : 1;
}

bool value_sum(const Value *a, const Value *b, Value *sum)
{
    if (weight_as_pointer(b) > weight_as_pointer(a) ||
        (a->kind == VALUE_CONSTANT && b->kind != VALUE_CONSTANT))
        return value_sum(b, a, sum);
    *sum = b->kind == VALUE_CONSTANT ? value_plus(*a, b->offset) : value_indexed(*a);
    return !value_is_address(b) || weight_as_pointer(b) < weight_as_pointer(a);
}

Value value_difference(const Value *a, const Value *b)
{
    if (b->kind == VALUE_CONSTANT)
        return value_plus(*a, (int64_t) - (uint64_t)b->offset);
    return weight_as_pointer(b) > 1 ? (Value){0} : value_indexed(*a);
}
