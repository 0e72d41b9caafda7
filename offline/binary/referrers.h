/* For each address of a binary, the instructions and relocated words that name it. A reference to a
 * linkage stub counts as one to the slot that the stub jumps through.
 */
#ifndef OFFLINE_BINARY_REFERRERS_H
#define OFFLINE_BINARY_REFERRERS_H

#include "offline/binary/inference/code_index.h"

typedef struct {
    uint64_t target;
    uint64_t source; /* 0 if the loader goes there by itself */
} Referrer;

/* Sorted by target. The owner frees `items`. */
typedef VEC(Referrer) Referrers;

Referrers referrers_find(const Image *image, const CodeIndex *code);

/* Those whose target lies in the range: sets `count` and returns the first. */
const Referrer *referrers_of(const Referrers *referrers, Range range, size_t *count);

#endif
