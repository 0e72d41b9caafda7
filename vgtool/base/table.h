/* A hash table from two words to one, for the paths that run once per client instruction, where
 * VgHashTable's division and chaining cost too much. A zeroed Table is empty; it never shrinks.
 */
#ifndef VGTOOL_BASE_TABLE_H
#define VGTOOL_BASE_TABLE_H

#include "pub_tool_basics.h"

typedef struct {
    struct TableEntry *entries;
    UWord capacity, used;
} Table;

/* The value under a key, or 0. `first` is never 0. */
UWord table_get(const Table *table, UWord first, UWord second);

/* The place of the value under a key, holding 0 if the key is new. Valid until the next call. */
UWord *table_slot(Table *table, UWord first, UWord second);

#endif
