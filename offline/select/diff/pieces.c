#include "offline/select/diff/pieces.h"

#include "dwarf/support/extent.h"

static const Piece *first_conflict(Pieces *pieces)
{
    extents_sort(EXTENTS(*pieces));
    const Piece *furthest = NULL;
    VEC_EACH (piece, *pieces) {
        if (furthest && piece->start < furthest->end && piece->shift != furthest->shift)
            return piece;
        if (!furthest || piece->end > furthest->end)
            furthest = piece;
    }
    return NULL;
}

bool pieces_are_one_to_one(Pieces *pieces, uint64_t *where)
{
    const Piece *conflict = first_conflict(pieces);
    *where = conflict ? conflict->start : 0;
    if (conflict)
        return false;
    VEC_EACH (piece, *pieces)
        *piece = (Piece){piece->start + piece->shift, piece->end + piece->shift, -piece->shift};
    conflict = first_conflict(pieces);
    *where = conflict ? conflict->start + conflict->shift : 0;
    return !conflict;
}
