/* Lines up two sequences of hashes. */
#ifndef OFFLINE_BASE_ALIGNMENT_H
#define OFFLINE_BASE_ALIGNMENT_H

#include "offline/base/lists.h"

typedef VEC(uint64_t) Hashes;

/* For each of `newer`: its index in `older` along a longest common subsequence, or NO_ID. Of very
 * long sequences, only the common start and end are paired. The caller frees the result. */
uint32_t *align_hashes(const Hashes *newer, const Hashes *older);

/* Items that differ. A common one, or the end, follows on both sides. Either may be empty. */
typedef struct {
    Span older, newer;
} Hunk;

typedef VEC(Hunk) Hunks;

/* One before each common item, and one before the end. The caller frees `items`. */
Hunks align_hunks(const Hashes *older, const Hashes *newer);

#endif
