/* What an exception does when it passes through a call, from the function's exception table. */
#ifndef DWARF_ELF_HANDLERS_H
#define DWARF_ELF_HANDLERS_H

#include "dwarf/elf/image.h"

enum {
    MAX_HANDLER_CLAUSES = 256
};

typedef enum {
    HANDLER_NO_UNWIND_TABLE,
    HANDLER_PASSES_ON,
    HANDLER_TERMINATES,
    HANDLER_LANDS,
    HANDLER_UNREADABLE
} HandlerKind;

typedef struct {
    int64_t selector; /* what the landing pad is told: positive for a catch, 0 for a clean-up */
    uint64_t type;    /* its type_info or the slot that points to it; 0 for any or none */
} HandlerClause;

typedef struct {
    HandlerKind kind;
    uint64_t landing_pad;
    size_t clause_count;
    HandlerClause clauses[MAX_HANDLER_CLAUSES]; /* in the order they are tried */
} Handler;

void handler_for_call(const Image *image, uint64_t call, Handler *handler);

#endif
