#include "offline/dataflow/chains/table.h"

#include <assert.h>

enum {
    MIN_UNSETTLED = 64
};

_Static_assert(sizeof(ChainEntry) == 16, "there may be millions of entries");

const char *const standing_names[STANDING_LIMIT] = {"seen", "certain", "possible"};

void chain_table_init(ChainTable *table, SourceLines *lines, ChainFact fact)
{
    *table = (ChainTable){.lines = lines, .fact = fact};
}

uint32_t chain_table_name(ChainTable *table, const char *name)
{
    uint32_t number = variable_names_add(&table->names, table->lines, name);
    assert(number < 1U << VARIABLE_BITS);
    return number;
}

ChainEntry chain_entry(ChainTable *table, const Program *program, const NodePair *pair)
{
    const Node *nodes = program->nodes.items;
    ChainEntry entry = {.variable = chain_table_name(table, pair->variable),
                        .kind = pair->kind,
                        .is_certain = pair->is_certain,
                        .definition = nodes[pair->definition].line,
                        .to = pair->to == NO_ID ? NO_ID : nodes[pair->to].line};
    if (table->fact == FACT_STEP)
        entry.step = pair->step;
    else if (table->fact == FACT_FIRST_TEST)
        entry.first_test = NO_ID;
    return entry;
}

static int compare_entries(const void *left, const void *right)
{
    const ChainEntry *a = left, *b = right;
    return a->definition != b->definition ? compare_numbers(a->definition, b->definition)
           : a->variable != b->variable   ? compare_numbers(a->variable, b->variable)
                                          : compare_numbers(a->to, b->to);
}

static void merge_entry(ChainFact fact, ChainEntry *kept, const ChainEntry *entry)
{
    if (entry->kind < kept->kind)
        kept->kind = entry->kind;
    kept->is_certain |= entry->is_certain;
    switch (fact) {
    case FACT_NONE:
        break;
    case FACT_STEP:
        kept->step = lesser(kept->step, entry->step);
        break;
    case FACT_FIRST_TEST:
        kept->first_test = lesser(kept->first_test, entry->first_test);
        break;
    case FACT_IMPACT:
        kept->impact = (ChainImpact){lesser(kept->impact.cause, entry->impact.cause),
                                     lesser(kept->impact.distance, entry->impact.distance)};
        break;
    case FACT_SURVIVES:
        kept->survives |= entry->survives;
        break;
    }
}

static void settle(ChainFact fact, ChainEntries *entries)
{
    if (entries->settled == entries->count)
        return;
    VEC_SORT(*entries, compare_entries);
    size_t kept = 0;
    VEC_EACH (entry, *entries) {
        if (kept > 0 && compare_entries(&entries->items[kept - 1], entry) == 0)
            merge_entry(fact, &entries->items[kept - 1], entry);
        else
            entries->items[kept++] = *entry;
    }
    entries->count = entries->settled = kept;
}

void chain_table_add(ChainTable *table, LineId use, ChainEntry entry)
{
    assert(use < table->lines->count && entry.variable < table->names.texts.count);
    while (table->by_use.count <= use)
        VEC_PUSH(table->by_use, (ChainEntries){0});
    ChainEntries *entries = &table->by_use.items[use];
    ChainEntry *known = chain_table_find(table, use, &entry);
    if (known) {
        merge_entry(table->fact, known, &entry);
        return;
    }
    VEC_PUSH(*entries, entry);
    if (entries->count > 4 * entries->settled + MIN_UNSETTLED)
        settle(table->fact, entries);
}

typedef struct {
    ChainTable *table;
    const Program *program;
} Filler;

static void add_pair(void *context, const NodePair *pair)
{
    const Filler *filler = context;
    chain_table_add(filler->table, filler->program->nodes.items[pair->use].line,
                    chain_entry(filler->table, filler->program, pair));
}

void chain_table_fill(ChainTable *table, Resolver *resolver, const Ids *uses)
{
    Filler filler = {table, &resolver->analysis->program};
    if (uses)
        VEC_EACH (use, *uses)
            resolve_node(resolver, *use, add_pair, &filler);
    else
        resolve_all(resolver, add_pair, &filler);
}

void chain_table_settle(ChainTable *table)
{
    VEC_EACH (entries, table->by_use)
        settle(table->fact, entries);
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
    ChainEntry least = {.variable = entry->variable,
                        .definition = entry->definition,
                        .to = entry->to == NO_ID ? NO_ID : 0};
    assert(!entries || entries->settled == entries->count);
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

bool chain_table_has(const ChainTable *table, const Chain *chain)
{
    uint32_t variable = variable_names_find(&table->names, chain->variable);
    ChainEntry entry = {.variable = variable, .definition = chain->definition, .to = chain->to};
    return variable != NO_ID && chain_table_find(table, chain->use, &entry);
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
    const char *const *names = ((const ChainTable *)table)->names.texts.items;
    return strcmp(names[*(const uint32_t *)left], names[*(const uint32_t *)right]);
}

static uint32_t *rank_names(const ChainTable *table)
{
    Ids order = {0};
    for (uint32_t i = 0; i < table->names.texts.count; i++)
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
        assert(entries->settled == entries->count);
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

void chain_table_free(ChainTable *table)
{
    VEC_EACH (entries, table->by_use)
        free(entries->items);
    free(table->by_use.items);
    variable_names_free(&table->names);
}
