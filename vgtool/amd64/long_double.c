#include "vgtool/process/long_double.h"

#include "vgtool/core/client.h"
#include "vgtool/instrument/ir_walk.h"
#include "vgtool/process/differences.h"

enum {
    DOUBLE_DIGITS = 53,
    DOUBLE_MAX_EXPONENT = 1023,
    DOUBLE_LOWEST_BIT = -1074,
    EXTENDED_BYTES = 10,
    EXTENDED_DIGITS = 64,
    EXTENDED_BIAS = 0x3FFF,
    EXTENDED_NOT_FINITE = 0x7FFF
};

/* The size of a number, as odd * 2^exponent. `odd` is 0 for zero, infinity and NaN, with which both
 * precisions compute alike. */
typedef struct {
    ULong odd;
    Int exponent;
} Magnitude;

static Magnitude magnitude_of(ULong digits, Int exponent)
{
    Int zeros = digits ? __builtin_ctzll(digits) : 0;
    return (Magnitude){digits >> zeros, exponent + zeros};
}

static Magnitude magnitude_of_double(ULong bits)
{
    const ULong hidden_bit = 1ULL << (DOUBLE_DIGITS - 1);
    Int exponent = (Int)(bits >> (DOUBLE_DIGITS - 1)) & (2 * DOUBLE_MAX_EXPONENT + 1);
    ULong fraction = bits & (hidden_bit - 1);
    if (exponent > 2 * DOUBLE_MAX_EXPONENT)
        return (Magnitude){0, 0};
    return exponent ? magnitude_of(fraction | hidden_bit, exponent - 1 + DOUBLE_LOWEST_BIT)
                    : magnitude_of(fraction, DOUBLE_LOWEST_BIT);
}

static Bool fits_double(Magnitude number)
{
    Int digits = number.odd ? 64 - __builtin_clzll(number.odd) : 0;
    return digits == 0 || (digits <= DOUBLE_DIGITS && number.exponent >= DOUBLE_LOWEST_BIT &&
                           number.exponent + digits - 1 <= DOUBLE_MAX_EXPONENT);
}

/* Knuth's two-sum gives the error of an addition. After an overflow it is NaN. */
static Bool sum_is_exact(ULong left_bits, ULong right_bits)
{
    double left, right;
    __builtin_memcpy(&left, &left_bits, sizeof left);
    __builtin_memcpy(&right, &right_bits, sizeof right);
    double sum = left + right, right_part = sum - left;
    return (left - (sum - right_part)) + (right - right_part) == 0;
}

static Bool is_exact(IROp operation, ULong left_bits, ULong right_bits)
{
    const ULong sign_bit = 1ULL << 63;
    Magnitude left = magnitude_of_double(left_bits), right = magnitude_of_double(right_bits);
    ULong product;
    if (!left.odd || !right.odd)
        return True;
    if (operation == Iop_MulF64)
        return !__builtin_mul_overflow(left.odd, right.odd, &product) &&
               fits_double((Magnitude){product, left.exponent + right.exponent});
    if (operation == Iop_DivF64)
        return left.odd % right.odd == 0 &&
               fits_double((Magnitude){left.odd / right.odd, left.exponent - right.exponent});
    return sum_is_exact(left_bits, operation == Iop_SubF64 ? right_bits ^ sign_bit : right_bits);
}

static void check_arithmetic(UWord operation, ULong left, ULong right, RtsLocation place)
{
    if (!is_exact(operation, left, right))
        differences_note(RTS_DIFFERENCE_LONG_DOUBLE, 0, place);
}

static void check_integer(Long value, RtsLocation place)
{
    if (!fits_double(magnitude_of(value < 0 ? -(ULong)value : (ULong)value, 0)))
        differences_note(RTS_DIFFERENCE_LONG_DOUBLE, 0, place);
}

static void check_load(Addr address, RtsLocation place)
{
    struct {
        ULong digits;
        UShort sign_and_exponent;
    } number;
    if (client_readable_bytes(address, EXTENDED_BYTES) < EXTENDED_BYTES)
        return;
    __builtin_memcpy(&number, (const void *)address, EXTENDED_BYTES);
    Int exponent = number.sign_and_exponent & EXTENDED_NOT_FINITE;
    if (exponent != EXTENDED_NOT_FINITE &&
        !fits_double(magnitude_of(number.digits, exponent - EXTENDED_BIAS - EXTENDED_DIGITS + 1)))
        differences_note(RTS_DIFFERENCE_LONG_DOUBLE, 0, place);
}

typedef struct {
    IRSB *out;
    RtsLocation place;
} Checker;

static IRExpr *bits_of(IRExpr *number)
{
    return IRExpr_Unop(Iop_ReinterpF64asI64, number);
}

static void instrument_operation(const IRExpr *expression, void *context)
{
    const Checker *checker = context;
    const __typeof__(expression->Iex) *as = &expression->Iex;
    IROp operation = expression->tag == Iex_Triop   ? as->Triop.details->op
                     : expression->tag == Iex_Binop ? as->Binop.op
                                                    : Iop_INVALID;
    switch (operation) {
    case Iop_AddF64:
    case Iop_SubF64:
    case Iop_MulF64:
    case Iop_DivF64:
        IR_CALL(checker->out, NULL, check_arithmetic,
                mkIRExprVec_4(ir_word(operation), bits_of(as->Triop.details->arg2),
                              bits_of(as->Triop.details->arg3), ir_word(checker->place)));
        break;
    case Iop_I64StoF64:
        IR_CALL(checker->out, NULL, check_integer,
                mkIRExprVec_2(as->Binop.arg2, ir_word(checker->place)));
        break;
    case Iop_SqrtF64:
    case Iop_SinF64:
    case Iop_CosF64:
    case Iop_TanF64:
    case Iop_AtanF64:
    case Iop_2xm1F64:
    case Iop_Yl2xF64:
    case Iop_Yl2xp1F64:
    case Iop_ScaleF64:
        differences_instrument(checker->out, RTS_DIFFERENCE_LONG_DOUBLE, checker->place);
        break;
    default:
        break;
    }
}

void long_double_instrument(IRSB *out, const IRStmt *statement, RtsLocation place)
{
    ir_each_expression(statement, instrument_operation, &(Checker){out, place});
    const IRDirty *call = statement->tag == Ist_Dirty ? statement->Ist.Dirty.details : NULL;
    if (call && call->mFx == Ifx_Read && call->mSize == EXTENDED_BYTES)
        IR_CALL(out, NULL, check_load, mkIRExprVec_2(call->mAddr, ir_word(place)));
}
