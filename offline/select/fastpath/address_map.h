/* A one-to-one map from an old build's addresses to a new one's, for builds in which functions have
 * moved, but the data has kept its layout within each segment.
 *
 * The map is a guess about code, and vouches for no byte of code or data; equivalence.h checks
 * those. It does vouch that the loader would start, bind and relocate both builds correspondingly.
 * It borrows the images.
 */
#ifndef OFFLINE_SELECT_FASTPATH_ADDRESS_MAP_H
#define OFFLINE_SELECT_FASTPATH_ADDRESS_MAP_H

#include "offline/select/diff/intersection.h"
#include "offline/select/diff/pieces.h"

typedef struct {
    const Image *older, *newer;
    Pieces pieces;  /* sorted; a function has one, or two if its size has changed */
    bool has_moved; /* any of them */
} AddressMap;

/* False if there is no such map. Free it either way. */
bool address_map_find(AddressMap *address_map, const Layout *older, const Layout *newer);
void address_map_free(AddressMap *address_map);

/* NULL if the old address has no counterpart. */
const Piece *address_map_piece_at(const AddressMap *address_map, uint64_t address);

/* Whether the new address is the old one's counterpart. */
bool address_map_agree(const AddressMap *address_map, AddressPair at);

/* The same for an address that the instruction at `site` takes, or that data holds if that is 0.
 * Code adds distances to labels, and the sum might land in a piece that has moved otherwise. */
bool address_map_agree_as_pointer(const AddressMap *address_map, uint64_t site, AddressPair at);

#endif
