/* A copy of a program that skips the instructions outside a set. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_REDUCTION_H
#define OFFLINE_DIAGNOSE_IMPACT_REDUCTION_H

#include "offline/base/bits.h"
#include "offline/dataflow/ir/program.h"

/* Fails, with the cause, where that could change what the kept ones compute. */
bool reduction_check(const Program *program, Error *error);

/* `kept` must be closed as find_delta's result is. The caller frees `bytes`. */
FileContent reduction_make(const Program *program, const Bits *kept);

#endif
