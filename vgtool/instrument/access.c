#include "vgtool/instrument/access.h"

#include "vgtool/instrument/ir_walk.h"

typedef struct {
    const Block *block;
    AccessVisitor *visit;
    void *context;
} Search;

static void report(const Search *search, IRExpr *address, IRExpr *guard, Int size, IREffect effect)
{
    Access access = {.address = address, .guard = guard, .size = size};
    access.base = block_address_base(search->block, address, &access.constant);
    if (effect != Ifx_Write)
        search->visit(&access, search->context);
    access.is_write = True;
    if (effect != Ifx_Read)
        search->visit(&access, search->context);
}

static void report_load(const IRExpr *expression, void *search)
{
    if (expression->tag == Iex_Load)
        report(search, expression->Iex.Load.addr, NULL, sizeofIRType(expression->Iex.Load.ty),
               Ifx_Read);
}

static Int size_of(const Block *block, const IRExpr *value)
{
    return value ? sizeofIRType(typeOfIRExpr(block->ir->tyenv, value)) : 0;
}

void access_each(const Block *block, const IRStmt *statement, AccessVisitor *visit, void *context)
{
    Search search = {block, visit, context};
    ir_each_expression(statement, report_load, &search);
    if (statement->tag == Ist_Store) {
        report(&search, statement->Ist.Store.addr, NULL, size_of(block, statement->Ist.Store.data),
               Ifx_Write);
    } else if (statement->tag == Ist_StoreG) {
        const IRStoreG *store = statement->Ist.StoreG.details;
        report(&search, store->addr, store->guard, size_of(block, store->data), Ifx_Write);
    } else if (statement->tag == Ist_LoadG) {
        const IRLoadG *load = statement->Ist.LoadG.details;
        IRType widened, loaded;
        typeOfIRLoadGOp(load->cvt, &widened, &loaded);
        report(&search, load->addr, load->guard, sizeofIRType(loaded), Ifx_Read);
    } else if (statement->tag == Ist_CAS) {
        const IRCAS *swap = statement->Ist.CAS.details;
        report(&search, swap->addr, NULL,
               size_of(block, swap->dataLo) + size_of(block, swap->dataHi), Ifx_Modify);
    } else if (statement->tag == Ist_Dirty && statement->Ist.Dirty.details->mFx != Ifx_None) {
        const IRDirty *call = statement->Ist.Dirty.details;
        report(&search, call->mAddr, call->guard, call->mSize, call->mFx);
    }
}
