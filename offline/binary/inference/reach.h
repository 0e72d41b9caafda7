/* The static data that may be read through one pointer.
 *
 * With `int a[4], b[4], c[4];` in that order, the address of b
 *
 *     in                              is              so it may be meant for
 *     sum(b)                          handed on       b, and a, whose end it is
 *     b[kind]                         indexed         those, and what lies near: it is also c - 4
 *     for (i = k; ...) use(b[i])      foldable        any array: it is also far - 600
 *
 * An indexed address that lands inside something, and not at its start, counts as foldable too.
 * address_use.h tells the three apart.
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
    bool is_stray; /* nothing suggests that it is meant for its holder */
    bool includes_near_strings;
    Range code; /* bytes of a code section that may be read as data; mostly none */
} Reach;

typedef struct {
    uint64_t address;
    uint64_t site;  /* the instruction that takes it; 0 if none does */
    AddressUse use; /* one that is stored in data counts as handed on */
} TakenAddress;

Reach reach_of(const DataBlocks *data, TakenAddress taken);

/* For a block from `first` up to `end`. */
bool reach_includes(const Reach *reach, const DataBlock *block);

/* Whether any pointer with that scope may reach the block, wherever they lie. */
bool scope_includes(ReachScope scope, const DataBlock *block);

#endif
