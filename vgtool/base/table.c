#include "vgtool/base/table.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_mallocfree.h"

typedef struct TableEntry {
    UWord first, second, value;
} TableEntry;

static TableEntry *probe(const Table *table, UWord first, UWord second)
{
    UWord mixed = (first ^ second * 0xC2B2AE3D27D4EB4FULL) * 0x9E3779B97F4A7C15ULL;
    for (UWord index = mixed >> 32 ^ mixed >> 17;; index++) {
        TableEntry *entry = &table->entries[index & (table->capacity - 1)];
        if ((entry->first == first && entry->second == second) || entry->first == 0)
            return entry;
    }
}

static void grow(Table *table)
{
    Table old = *table;
    table->capacity = old.capacity ? old.capacity * 2 : 256;
    table->entries = VG_(calloc)("rtscov.table", table->capacity, sizeof(TableEntry));
    for (UWord i = 0; i < old.capacity; i++)
        if (old.entries[i].first)
            *probe(table, old.entries[i].first, old.entries[i].second) = old.entries[i];
    VG_(free)(old.entries);
}

UWord table_get(const Table *table, UWord first, UWord second)
{
    return table->capacity ? probe(table, first, second)->value : 0;
}

UWord *table_slot(Table *table, UWord first, UWord second)
{
    tl_assert(first != 0);
    if (table->used * 2 >= table->capacity)
        grow(table);
    TableEntry *entry = probe(table, first, second);
    if (!entry->first) {
        *entry = (TableEntry){first, second, 0};
        table->used++;
    }
    return &entry->value;
}
