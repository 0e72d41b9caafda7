/* Stretches of writable storage, and how far each has moved in the new build. */
#ifndef OFFLINE_SELECT_DIFF_PIECES_H
#define OFFLINE_SELECT_DIFF_PIECES_H

#include <stdbool.h>
#include <stdint.h>

#include "dwarf/support/extent.h"
#include "offline/base/memory.h"

typedef struct {
    uint64_t start, end, shift;
} Piece;
ASSERT_EXTENT(Piece);

typedef VEC(Piece) Pieces;

/* Whether old bytes and new bytes pair off one to one. If not, sets `where` to an old address.
 * Leaves the pieces in no useful state. */
bool pieces_are_one_to_one(Pieces *pieces, uint64_t *where);

#endif
