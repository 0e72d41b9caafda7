/* The static data that may be read through one pointer.
 *
 *     int a[4], b[4], c[4];     a pointer to b        may be meant for
 *     sum(b)                    is handed on          b, and a, whose end it is
 *     b[i]                      is indexed            those, and what lies near: it may be c[i - 4]
 *     b[i + 1], c[i - 3]        is indexed inside b   anything: folded from afar, it would land so
 *
 * An address that is folded from afar seldom lands on the very start of a block. If it does, its
 * own array is still found, unless other code names that array's start.
 */
#ifndef OFFLINE_BINARY_INFERENCE_REACH_H
#define OFFLINE_BINARY_INFERENCE_REACH_H

#include "offline/binary/inference/address_use.h"
#include "offline/binary/inference/data_blocks.h"

typedef enum {
    SCOPE_ADJACENT,
    SCOPE_NEAR,    /* and the blocks whose start nothing names */
    SCOPE_ANYWHERE /* all but the strings, constants and tables that are far away */
} ReachScope;

/* Its pointers are into the DataBlocks. */
typedef struct {
    const DataBlock *holder;      /* the block that it lies in; may be NULL */
    const DataBlock *first, *end; /* the blocks around that, of which reach_includes tells */
    Range adjacent;               /* all blocks that meet this are included */
    ReachScope scope;
    bool includes_near_strings;
    Range code; /* bytes of a code section that may be read as data; mostly none */
} Reach;

/* `use` is ADDRESS_HANDED_ON for a pointer that is stored in data. */
Reach reach_of(const DataBlocks *data, uint64_t address, AddressUse use);

/* For a block from `first` up to `end`. */
bool reach_includes(const Reach *reach, const DataBlock *block);

/* Whether any pointer with that scope may reach the block, wherever they lie. */
bool scope_includes(ReachScope scope, const DataBlock *block);

#endif
