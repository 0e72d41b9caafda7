/* The memory accesses of a statement, whichever form VEX gives them. */
#ifndef VGTOOL_INSTRUMENT_ACCESS_H
#define VGTOOL_INSTRUMENT_ACCESS_H

#include "vgtool/instrument/block.h"

typedef struct {
    IRExpr *address;
    IRExpr *guard; /* NULL if unconditional */
    UInt size;
    Bool is_write;
    AddressBase base;
    Addr constant; /* for BASE_CONSTANT */
} Access;

typedef void AccessVisitor(const Access *access, void *context);

/* Visits reads before writes. */
void access_each(const Block *block, const IRStmt *statement, AccessVisitor *visit, void *context);

#endif
