/* Names the storage through which a def-use pair flowed. */
#ifndef OFFLINE_DIAGNOSE_RUNS_VARIABLES_H
#define OFFLINE_DIAGNOSE_RUNS_VARIABLES_H

#include "offline/diagnose/runs/inspection.h"

/* A source expression such as `count` or `node->next`; NULL for a temporary or unknown memory. */
const char *pair_variable(const Inspection *inspection, const Pair *pair);

/* What to call a pair that has no variable: a register's name, or the kind of memory. */
const char *pair_storage_name(const Pair *pair);

#endif
