/* A def-use chain in source terms. It borrows its texts. */
#ifndef OFFLINE_CODE_CHAIN_H
#define OFFLINE_CODE_CHAIN_H

#include "offline/code/place.h"

typedef struct {
    const char *variable;
    Place definition, use;
    bool is_predicate;
    Place to; /* where a predicate's edge leads */
} Chain;

#endif
