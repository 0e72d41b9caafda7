/* Finds an old block of data in the new build by its name and content, with no pointer to go by.
 *
 * Statics of one name go by their source file. Blocks that are still equal, such as two `__func__`
 * of one file, are paired in their order, and only if the new build has as many. Pointers count as
 * equal here, whatever they lead to; the caller compares those.
 */
#ifndef OFFLINE_SELECT_DIFF_COUNTERPARTS_H
#define OFFLINE_SELECT_DIFF_COUNTERPARTS_H

#include "offline/binary/inference/data_blocks.h"

/* Borrows both. Zeroed, it may only be freed. */
typedef struct {
    const DataBlocks *older, *newer;
    const DataBlock **by_block;
} Counterparts;

void counterparts_find(Counterparts *counterparts, const DataBlocks *older,
                       const DataBlocks *newer);
void counterparts_free(Counterparts *counterparts);

/* NULL if the block has changed, or is gone. */
static inline const DataBlock *counterpart_of(const Counterparts *counterparts,
                                              const DataBlock *block)
{
    return counterparts->by_block[block - counterparts->older->blocks.items];
}

#endif
