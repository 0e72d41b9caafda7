/* Tables of distances to data that assembly or a generator has made, with no relocation to show it:
 *
 *     links: .long first - ., second - .              each from its own place
 *     links: .long first - links, second - links      or from the table's
 *
 * A constant block counts as one if each entry is zero, or leads to the start of an object or a
 * string elsewhere. Numbers that happen to do so only make it reach more.
 */
#ifndef OFFLINE_BINARY_INFERENCE_DISTANCES_H
#define OFFLINE_BINARY_INFERENCE_DISTANCES_H

#include "offline/binary/inference/data_blocks.h"

typedef enum {
    DISTANCES_FROM_ENTRY,
    DISTANCES_FROM_TABLE,
    DISTANCES_LIMIT
} DistanceBase;

bool distances_fill_block(const DataBlocks *data, const DataBlock *block, DistanceBase base);

/* Where the entry that is `offset` bytes into the table leads; 0 if it is zero. */
uint64_t distance_target(const Image *image, uint64_t table, uint64_t offset, DistanceBase base);

#endif
