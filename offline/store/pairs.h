/* The def-use pairs of a recording. */
#ifndef OFFLINE_STORE_PAIRS_H
#define OFFLINE_STORE_PAIRS_H

#include "offline/store/recording.h"

typedef struct {
    RtsLocation definition, use;
    RtsLocation branch, to; /* the edge that a p-use decided; `branch` is 0 for a c-use */
    RtsStorage storage;
    uint64_t where; /* see RtsStorage */
    int64_t frame_offset;
    uint64_t size;
} Pair;

typedef VEC(Pair) Pairs;

/* Sorted by use and definition, each once. Free `items` either way. */
bool pairs_load(Recording *recording, Pairs *pairs, Error *error);

#endif
