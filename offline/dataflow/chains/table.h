/* A set of chains between source lines, each with a number that its user chooses.
 * It owns its arrays, and borrows the lines. */
#ifndef OFFLINE_DATAFLOW_CHAINS_TABLE_H
#define OFFLINE_DATAFLOW_CHAINS_TABLE_H

#include "offline/binary/chain.h"
#include "offline/dataflow/chains/resolver.h"

typedef struct {
    uint32_t variable; /* in `names` */
    LineId definition;
    LineId to; /* NO_ID for a c-use */
    uint32_t mark : 29;
    uint32_t kind : 3; /* a LinkKind */
} ChainEntry;

typedef struct {
    ChainEntry *items;
    size_t count, capacity;
    size_t settled; /* how many are sorted */
} ChainEntries;

/* Set `lines`, and zero the rest. */
typedef struct {
    SourceLines *lines;
    VEC(ChainEntries) by_use; /* by line */
    VEC(const char *) names;
    Map name_numbers;
} ChainTable;

/* The number of a name, which must outlive the table. */
uint32_t chain_table_name(ChainTable *table, const char *name);

/* The entry for a link, marked with its step. It belongs to the line of the link's use. */
ChainEntry chain_entry(ChainTable *table, const Program *program, const NodeChain *link);

/* Of two entries for one chain, the lower mark and kind stay. Entries may move. */
void chain_table_add(ChainTable *table, LineId use, ChainEntry entry);

/* Adds the links that end at `uses`, or at any node if that is NULL. It sets the resolver's
 * visitor. */
void chain_table_fill(ChainTable *table, Resolver *resolver, const Ids *uses);

/* Drops the repeats. Call it after adding, before any of the following. */
void chain_table_settle(ChainTable *table);

/* NULL if it is not there. */
ChainEntry *chain_table_find(const ChainTable *table, LineId use, const ChainEntry *entry);

/* Those that are the same but for where a p-use goes: sets `count` and returns the first. */
ChainEntry *chain_table_find_all(const ChainTable *table, LineId use, const ChainEntry *entry,
                                 size_t *count);
size_t chain_table_count(const ChainTable *table);

typedef void EntryVisitor(void *context, LineId use, const ChainEntry *entry);

/* In the order of the source: by use, then variable, then definition. */
void chain_table_visit(const ChainTable *table, EntryVisitor *visit, void *context);

Chain chain_table_chain(const ChainTable *table, LineId use, const ChainEntry *entry);
void chain_table_free(ChainTable *table);

#endif
