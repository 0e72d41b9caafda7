/* A def-use chain in source terms. It borrows its texts. */
#ifndef OFFLINE_BINARY_CHAIN_H
#define OFFLINE_BINARY_CHAIN_H

#include "offline/binary/place.h"

typedef struct {
    const char *variable;
    Place definition, use;
    bool is_predicate;
    Place to; /* where a predicate's edge leads */
} Chain;

#endif
