#include "offline/dataflow/chains/table.h"

enum {
    MIN_UNSETTLED = 64
};

uint32_t chain_table_name(ChainTable *table, const char *name)
{
    uintptr_t number = map_get(&table->name_numbers, (uintptr_t)name, 0);
    if (number)
        return number - 1;
    const char *kept = source_lines_text(table->lines, name);
    number = map_get(&table->name_numbers, (uintptr_t)kept, 0);
    if (!number) {
        VEC_PUSH(table->names, kept);
        number = table->names.count;
        map_put(&table->name_numbers, (uintptr_t)kept, 0, number);
    }
    map_put(&table->name_numbers, (uintptr_t)name, 0, number);
    return number - 1;
}

ChainEntry chain_entry(ChainTable *table, const Program *program, const NodeChain *link)
{
    const Node *nodes = program->nodes.items;
    return (ChainEntry){chain_table_name(table, link->variable), nodes[link->definition].line,
                        link->to == NO_ID ? NO_ID : nodes[link->to].line, link->step, link->kind};
}

static int compare_entries(const void *left, const void *right)
{
    const ChainEntry *a = left, *b = right;
    return a->definition != b->definition ? compare_numbers(a->definition, b->definition)
           : a->variable != b->variable   ? compare_numbers(a->variable, b->variable)
                                          : compare_numbers(a->to, b->to);
}

static void merge_entry(ChainEntry *kept, const ChainEntry *entry)
{
    kept->mark = lesser(kept->mark, entry->mark);
    kept->kind = lesser(kept->kind, entry->kind);
}

static void settle(ChainEntries *entries)
{
    if (entries->settled == entries->count)
        return;
    VEC_SORT(*entries, compare_entries);
    size_t kept = 0;
    VEC_EACH (entry, *entries) {
        if (kept > 0 && compare_entries(&entries->items[kept - 1], entry) == 0)
            merge_entry(&entries->items[kept - 1], entry);
        else
            entries->items[kept++] = *entry;
    }
    entries->count = entries->settled = kept;
}

void chain_table_add(ChainTable *table, LineId use, ChainEntry entry)
{
    while (table->by_use.count <= use)
        VEC_PUSH(table->by_use, (ChainEntries){0});
    ChainEntries *entries = &table->by_use.items[use];
    ChainEntry *known = chain_table_find(table, use, &entry);
    if (known) {
        merge_entry(known, &entry);
        return;
    }
    VEC_PUSH(*entries, entry);
    if (entries->count > 4 * entries->settled + MIN_UNSETTLED)
        settle(entries);
}

typedef struct {
    ChainTable *table;
    const Program *program;
} Filler;

static void add_link(void *context, const NodeChain *link)
{
    const Filler *filler = context;
    chain_table_add(filler->table, filler->program->nodes.items[link->use].line,
                    chain_entry(filler->table, filler->program, link));
}

void chain_table_fill(ChainTable *table, Resolver *resolver, const Ids *uses)
{
    Filler filler = {table, &resolver->analysis->program};
    resolver->visit = add_link;
    resolver->context = &filler;
    if (uses)
        VEC_EACH (use, *uses)
            resolve_node(resolver, *use);
    else
        resolve_all(resolver);
    resolver->context = NULL;
}

void chain_table_settle(ChainTable *table)
{
    VEC_EACH (entries, table->by_use)
        settle(entries);
}

ChainEntry *chain_table_find(const ChainTable *table, LineId use, const ChainEntry *entry)
{
    const ChainEntries *entries = use < table->by_use.count ? &table->by_use.items[use] : NULL;
    return entries && entries->settled
               ? bsearch(entry, entries->items, entries->settled, sizeof *entry, compare_entries)
               : NULL;
}

ChainEntry *chain_table_find_all(const ChainTable *table, LineId use, const ChainEntry *entry,
                                 size_t *count)
{
    const ChainEntries *entries = use < table->by_use.count ? &table->by_use.items[use] : NULL;
    ChainEntry least = {entry->variable, entry->definition, entry->to == NO_ID ? NO_ID : 0, 0, 0};
    size_t low = 0, high = entries ? entries->count : 0;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_entries(&entries->items[middle], &least) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (*count = 0; entries && low + *count < entries->count; ++*count) {
        const ChainEntry *next = &entries->items[low + *count];
        if (next->definition != entry->definition || next->variable != entry->variable ||
            (next->to == NO_ID) != (entry->to == NO_ID))
            break;
    }
    return *count ? &entries->items[low] : NULL;
}

size_t chain_table_count(const ChainTable *table)
{
    size_t count = 0;
    VEC_EACH (entries, table->by_use)
        count += entries->count;
    return count;
}

static int compare_names(const void *left, const void *right, void *table)
{
    const char *const *names = ((const ChainTable *)table)->names.items;
    return strcmp(names[*(const uint32_t *)left], names[*(const uint32_t *)right]);
}

static uint32_t *rank_names(const ChainTable *table)
{
    Ids order = {0};
    for (uint32_t i = 0; i < table->names.count; i++)
        VEC_PUSH(order, i);
    if (order.count > 1)
        qsort_r(order.items, order.count, sizeof *order.items, compare_names, (void *)table);
    uint32_t *ranks = ids_ranks(&order);
    free(order.items);
    return ranks;
}

typedef struct {
    uint64_t variable_and_definition;
    uint32_t to, index;
} Ranked;

static int compare_ranked(const void *left, const void *right)
{
    const Ranked *a = left, *b = right;
    return a->variable_and_definition != b->variable_and_definition
               ? compare_numbers(a->variable_and_definition, b->variable_and_definition)
               : compare_numbers(a->to, b->to);
}

void chain_table_visit(const ChainTable *table, EntryVisitor *visit, void *context)
{
    Ids lines = source_lines_in_order(table->lines);
    uint32_t *line_ranks = ids_ranks(&lines), *name_ranks = rank_names(table);
    VEC(Ranked) sorted = {0};
    VEC_EACH (use, lines) {
        if (*use >= table->by_use.count)
            continue;
        const ChainEntries *entries = &table->by_use.items[*use];
        sorted.count = 0;
        VEC_EACH (entry, *entries)
            VEC_PUSH(sorted, (Ranked){(uint64_t)name_ranks[entry->variable] << 32 |
                                          line_ranks[entry->definition],
                                      entry->to == NO_ID ? 0 : line_ranks[entry->to] + 1,
                                      entry - entries->items});
        VEC_SORT(sorted, compare_ranked);
        VEC_EACH (each, sorted)
            visit(context, *use, &entries->items[each->index]);
    }
    free(sorted.items);
    free(line_ranks);
    free(name_ranks);
    free(lines.items);
}

Chain chain_table_chain(const ChainTable *table, LineId use, const ChainEntry *entry)
{
    const SourceLine *lines = table->lines->items;
    return (Chain){table->names.items[entry->variable], lines[entry->definition].place,
                   lines[use].place, entry->to != NO_ID,
                   lines[entry->to == NO_ID ? 0 : entry->to].place};
}

void chain_table_free(ChainTable *table)
{
    VEC_EACH (entries, table->by_use)
        free(entries->items);
    free(table->by_use.items);
    free(table->names.items);
    map_free(&table->name_numbers);
}
