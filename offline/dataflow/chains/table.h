/* A set of chains, with one kind of fact about each. There may be millions, so they are kept as
 * 16-byte entries, in a sorted list for each line of use.
 *
 * Add to it, then call chain_table_settle(), and only then read it. It borrows the lines.
 */
#ifndef OFFLINE_DATAFLOW_CHAINS_TABLE_H
#define OFFLINE_DATAFLOW_CHAINS_TABLE_H

#include "offline/dataflow/chains/resolver.h"

/* What a table knows of its chains, and so which member of each entry's union is in use. */
typedef enum {
    FACT_NONE,
    FACT_STEP,
    FACT_FIRST_TEST,
    FACT_IMPACT,
    FACT_SURVIVES
} ChainFact;

/* Why a change affects a chain. */
typedef enum {
    CAUSE_NEW,
    CAUSE_PATH,  /* an affected condition decides whether it runs */
    CAUSE_VALUE, /* its definition may give another value */
    CAUSE_LIMIT
} Cause;

enum {
    VARIABLE_BITS = 28,
    DISTANCE_BITS = 24,
    MAX_IMPACT_DISTANCE = (1 << DISTANCE_BITS) - 1
};

typedef struct {
    Cause cause : 8;
    uint32_t distance : DISTANCE_BITS; /* from an edit, in dependences */
} ChainImpact;

/* A Chain as a table keeps it: with a number for its name, and without its use. */
typedef struct {
    uint32_t variable : VARIABLE_BITS; /* in the table's `names` */
    ChainKind kind : 3;
    bool is_certain : 1; /* some pair of it is */
    LineId definition, to;
    union {
        uint32_t step;       /* of an integration: the first that gives it a path */
        uint32_t first_test; /* that covers it, or NO_ID */
        ChainImpact impact;
        bool survives; /* it is an older build's, and the newer build has it too */
    };
} ChainEntry;

typedef struct {
    ChainEntry *items;
    size_t count, capacity;
    size_t settled; /* how many are sorted */
} ChainEntries;

typedef struct {
    SourceLines *lines;
    ChainFact fact;
    VEC(ChainEntries) by_use; /* by line */
    VariableNames names;
} ChainTable;

void chain_table_init(ChainTable *table, SourceLines *lines, ChainFact fact);
void chain_table_free(ChainTable *table);

/* The number of a name, which must outlive the table. */
uint32_t chain_table_name(ChainTable *table, const char *name);

/* The entry for a pair's chain, which belongs to the line of the pair's use. Its fact is the pair's
 * step, or no test, or else zero. */
ChainEntry chain_entry(ChainTable *table, const Program *program, const NodePair *pair);

/* Of two entries for one chain, the lower kind stays, and the lower step, test or impact. Entries
 * may move. */
void chain_table_add(ChainTable *table, LineId use, ChainEntry entry);

/* Adds the chains that end at `uses`, or at any node if that is NULL. */
void chain_table_fill(ChainTable *table, Resolver *resolver, const Ids *uses);

/* Sorts the entries, and merges the repeats. */
void chain_table_settle(ChainTable *table);

/* NULL if it is not among the settled ones. */
ChainEntry *chain_table_find(const ChainTable *table, LineId use, const ChainEntry *entry);

/* Those that are the same but for where a p-use goes: sets `count` and returns the first. */
ChainEntry *chain_table_find_all(const ChainTable *table, LineId use, const ChainEntry *entry,
                                 size_t *count);

/* For a chain of any table that has the same lines. */
bool chain_table_has(const ChainTable *table, const Chain *chain);
size_t chain_table_count(const ChainTable *table);

typedef void EntryVisitor(void *context, LineId use, const ChainEntry *entry);

/* In the order of the source: by use, then variable, then definition. */
void chain_table_visit(const ChainTable *table, EntryVisitor *visit, void *context);

static inline Chain chain_table_chain(const ChainTable *table, LineId use, const ChainEntry *entry)
{
    return (Chain){table->names.texts.items[entry->variable], entry->definition, use, entry->to};
}

/* For an entry of a table with FACT_FIRST_TEST. */
static inline bool chain_is_covered(const ChainEntry *entry)
{
    return entry->first_test != NO_ID;
}

/* How sure it is that a chain exists. Lists have the surest first. */
typedef enum {
    STANDING_SEEN,     /* a test ran it */
    STANDING_CERTAIN,  /* any run along one of its paths has it */
    STANDING_POSSIBLE, /* that depends on where a pointer, an index or an indirect call leads */
    STANDING_LIMIT
} ChainStanding;

extern const char *const standing_names[STANDING_LIMIT];

static inline ChainStanding chain_standing(const ChainEntry *entry, bool is_seen)
{
    return is_seen ? STANDING_SEEN : entry->is_certain ? STANDING_CERTAIN : STANDING_POSSIBLE;
}

#endif
