/* What a call may take and change, going by the callee's code or its name. */
#ifndef OFFLINE_SELECT_VALUES_CALLEES_H
#define OFFLINE_SELECT_VALUES_CALLEES_H

#include "offline/select/values/code_cache.h"

typedef struct {
    const char *import;  /* its name, if it is called through a slot; otherwise NULL */
    uint64_t entry;      /* 0 unless it is called directly, and is no stub */
    uint64_t site;       /* the instruction, if it goes through a pointer; otherwise 0 */
    Locations arguments; /* all that could be one */
    bool may_read_stack;
    bool may_return_twice;

    /* gcc's -fipa-ra keeps values in the scratch registers that a callee leaves alone. */
    Locations written;
    Locations kept; /* the others may be either */
} Callee;

/* For an instruction that calls, or that leaves its function by an indirect jump. */
Callee callee_called_by(CodeCache *code, const Semantics *call);

/* For a direct transfer to that address. */
Callee callee_starting_at(CodeCache *code, uint64_t target);

#endif
