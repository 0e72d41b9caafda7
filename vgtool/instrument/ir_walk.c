#include "vgtool/instrument/ir_walk.h"

typedef struct {
    ExpressionVisitor *visit;
    void *context;
} Walk;

static void walk_expression(const Walk *walk, const IRExpr *expression);

static void walk_operands(const Walk *walk, const IRExpr *first, const IRExpr *second,
                          const IRExpr *third)
{
    walk_expression(walk, first);
    walk_expression(walk, second);
    walk_expression(walk, third);
}

static void walk_arguments(const Walk *walk, IRExpr *const *arguments)
{
    while (*arguments)
        walk_expression(walk, *arguments++);
}

static void walk_expression(const Walk *walk, const IRExpr *expression)
{
    if (!expression)
        return;
    const __typeof__(expression->Iex) *as = &expression->Iex;
    switch (expression->tag) {
    case Iex_GetI:
        walk_expression(walk, as->GetI.ix);
        break;
    case Iex_Load:
        walk_expression(walk, as->Load.addr);
        break;
    case Iex_Unop:
        walk_expression(walk, as->Unop.arg);
        break;
    case Iex_Binop:
        walk_operands(walk, as->Binop.arg1, as->Binop.arg2, NULL);
        break;
    case Iex_Triop:
        walk_operands(walk, as->Triop.details->arg1, as->Triop.details->arg2,
                      as->Triop.details->arg3);
        break;
    case Iex_Qop:
        walk_operands(walk, as->Qop.details->arg1, as->Qop.details->arg2, as->Qop.details->arg3);
        walk_expression(walk, as->Qop.details->arg4);
        break;
    case Iex_ITE:
        walk_operands(walk, as->ITE.cond, as->ITE.iftrue, as->ITE.iffalse);
        break;
    case Iex_CCall:
        walk_arguments(walk, as->CCall.args);
        break;
    default:
        break;
    }
    walk->visit(expression, walk->context);
}

void ir_each_expression(const IRStmt *statement, ExpressionVisitor *visit, void *context)
{
    const Walk *walk = &(Walk){visit, context};
    const __typeof__(statement->Ist) *as = &statement->Ist;
    switch (statement->tag) {
    case Ist_Put:
        walk_expression(walk, as->Put.data);
        break;
    case Ist_PutI:
        walk_operands(walk, as->PutI.details->ix, as->PutI.details->data, NULL);
        break;
    case Ist_WrTmp:
        walk_expression(walk, as->WrTmp.data);
        break;
    case Ist_Store:
        walk_operands(walk, as->Store.addr, as->Store.data, NULL);
        break;
    case Ist_StoreG:
        walk_operands(walk, as->StoreG.details->addr, as->StoreG.details->data,
                      as->StoreG.details->guard);
        break;
    case Ist_LoadG:
        walk_operands(walk, as->LoadG.details->addr, as->LoadG.details->alt,
                      as->LoadG.details->guard);
        break;
    case Ist_CAS:
        walk_operands(walk, as->CAS.details->addr, as->CAS.details->expdLo,
                      as->CAS.details->expdHi);
        walk_operands(walk, as->CAS.details->dataLo, as->CAS.details->dataHi, NULL);
        break;
    case Ist_Dirty:
        walk_operands(walk, as->Dirty.details->guard, as->Dirty.details->mAddr, NULL);
        walk_arguments(walk, as->Dirty.details->args);
        break;
    case Ist_Exit:
        walk_expression(walk, as->Exit.guard);
        break;
    default:
        break;
    }
}
