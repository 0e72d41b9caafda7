#include "offline/report/integration.h"

#include "offline/report/chains.h"

typedef struct {
    LineId use;
    ChainEntry entry;
    bool is_input;
} Item;

typedef VEC(Item) Items;

/* The chains, sorted into the steps and then the functions. */
typedef struct {
    const Integration *integration;
    VEC(Items) groups;
    Map group_of_function;
    Map entered; /* the uses of inputs that tests cover, from whatever definition */
    bool is_input;
} Groups;

static const ChainTable *table_of(const Groups *groups, const Item *item)
{
    return item->is_input ? groups->integration->inputs : groups->integration->steps;
}

static void add_item(void *context, LineId use, const ChainEntry *entry)
{
    Groups *groups = context;
    SourceLines *lines = groups->integration->steps->lines;
    uintptr_t number = entry->step;
    if (!number) {
        const Place *place = &lines->items[use].place;
        uintptr_t function = (uintptr_t)source_lines_name(lines, place->function);
        number = map_get(&groups->group_of_function, (uintptr_t)place->file, function);
        if (!number) {
            VEC_PUSH(groups->groups, (Items){0});
            map_put(&groups->group_of_function, (uintptr_t)place->file, function,
                    number = groups->groups.count);
        }
    }
    VEC_PUSH(groups->groups.items[number - 1], (Item){use, *entry, groups->is_input});
}

/* The same for the chains of a variable at one use, whatever their definitions. */
static ChainKey use_key(uint32_t variable, LineId use, LineId to)
{
    return chain_key(variable, 0, use, to);
}

static void note_entered(void *context, LineId use, const ChainEntry *entry)
{
    Groups *groups = context;
    ChainKey key = use_key(entry->variable, use, entry->to);
    if (entry->kind != CHAIN_PRIVATE)
        map_add(&groups->entered, key.ends, key.rest);
}

static bool is_covered(const Groups *groups, const Item *item)
{
    const ChainTable *covered = groups->integration->covered;
    if (!covered)
        return false;
    Chain chain = chain_table_chain(table_of(groups, item), item->use, &item->entry);
    if (!item->is_input)
        return chain_table_has(covered, &chain);
    ChainKey key =
        use_key(variable_names_find(&covered->names, chain.variable), chain.use, chain.to);
    return map_get(&groups->entered, key.ends, key.rest);
}

static void order_by_standing(const Groups *groups, Items *items)
{
    Items ordered[STANDING_LIMIT] = {0};
    VEC_EACH (item, *items) {
        ChainStanding standing = chain_standing(&item->entry, is_covered(groups, item));
        VEC_PUSH(ordered[standing], *item);
    }
    items->count = 0;
    for (ChainStanding standing = 0; standing < STANDING_LIMIT; standing++) {
        VEC_EACH (item, ordered[standing])
            VEC_PUSH(*items, *item);
        free(ordered[standing].items);
    }
}

static Groups make_groups(const Integration *integration)
{
    Groups groups = {.integration = integration};
    for (size_t i = 0; i < integration->edges->count; i++)
        VEC_PUSH(groups.groups, (Items){0});
    chain_table_visit(integration->steps, add_item, &groups);
    groups.is_input = true;
    chain_table_visit(integration->inputs, add_item, &groups);
    if (integration->covered)
        chain_table_visit(integration->covered, note_entered, &groups);
    VEC_EACH (items, groups.groups)
        order_by_standing(&groups, items);
    return groups;
}

static void free_groups(Groups *groups)
{
    VEC_EACH (items, groups->groups)
        free(items->items);
    free(groups->groups.items);
    map_free(&groups->group_of_function);
    map_free(&groups->entered);
}

static void print_items(const Groups *groups, const Items *items, size_t top)
{
    size_t covered = 0;
    VEC_EACH (item, *items)
        covered += is_covered(groups, item);
    printf("%zu chain%s", items->count, plural_ending(items->count));
    if (groups->integration->covered && items->count > 0)
        printf(", %zu covered", covered);
    putchar('\n');
    for (size_t i = 0; i < lesser(top, items->count); i++) {
        const Item *item = &items->items[i];
        Chain chain = chain_table_chain(table_of(groups, item), item->use, &item->entry);
        fputs("  ", stdout);
        chain_print_text(table_of(groups, item)->lines, &chain, "");
        bool is_seen = is_covered(groups, item);
        printf("%s%s%s\n", item->is_input ? " (on entry)" : "",
               chain_standing(&item->entry, is_seen) == STANDING_POSSIBLE ? " (possible)" : "",
               groups->integration->covered && !is_seen ? ": not covered" : "");
    }
    if (items->count > top)
        printf("  and %zu more; --top 0 lists all\n", items->count - top);
}

static const char *function_name(const Integration *integration, FunctionId function)
{
    return integration->program->functions.items[function].name;
}

static const Place *unit_place(const Groups *groups, size_t group)
{
    return &groups->integration->steps->lines->items[groups->groups.items[group].items[0].use]
                .place;
}

/* The way in from outside the program is a step only if it adds something. */
static bool is_shown(const Groups *groups, size_t step)
{
    const Integration *integration = groups->integration;
    return groups->groups.items[step].count > 0 ||
           integration->edges->items[step].caller < integration->program->real_functions;
}

void integration_print_text(const Integration *integration, bool has_units, size_t top)
{
    Groups groups = make_groups(integration);
    size_t steps = integration->edges->count, shown = 0;
    for (size_t i = steps; has_units && i < groups.groups.count; i++) {
        const char *function = unit_place(&groups, i)->function;
        printf("unit %s: ", function ? function : "?");
        print_items(&groups, &groups.groups.items[i], top);
    }
    for (size_t i = 0; i < steps; i++) {
        if (!is_shown(&groups, i))
            continue;
        printf("step %zu, %s calls %s: ", ++shown,
               function_name(integration, integration->edges->items[i].caller),
               function_name(integration, integration->edges->items[i].callee));
        print_items(&groups, &groups.groups.items[i], top);
    }
    free_groups(&groups);
}

static void stream_group(JsonStream *stream, const Groups *groups, size_t group, json_t *members)
{
    static const char *const more[2][3] = {{"", ",\"covered\":false", ",\"covered\":true"},
                                           {",\"on_entry\":true",
                                            ",\"on_entry\":true,\"covered\":false",
                                            ",\"on_entry\":true,\"covered\":true"}};
    stream_open(stream, members);
    stream_open_array(stream, "chains");
    VEC_EACH (item, groups->groups.items[group])
        stream_chain(
            stream, table_of(groups, item), item->use, &item->entry,
            more[item->is_input][groups->integration->covered ? 1 + is_covered(groups, item) : 0]);
    stream_close_array(stream);
    stream_close(stream);
}

void integration_print_json(const Integration *integration, const Texts *notes)
{
    Groups groups = make_groups(integration);
    JsonStream stream;
    stream_init(&stream);
    json_t *report = json_report();
    json_object_set_new(report, "notes", json_texts(notes));
    stream_open(&stream, report);
    stream_open_array(&stream, "units");
    for (size_t i = integration->edges->count; i < groups.groups.count; i++)
        stream_group(&stream, &groups, i,
                     json_pack("{so so}", "function", json_text(unit_place(&groups, i)->function),
                               "file", json_text(unit_place(&groups, i)->file)));
    stream_close_array(&stream);
    stream_open_array(&stream, "steps");
    VEC_EACH (edge, *integration->edges)
        if (is_shown(&groups, edge - integration->edges->items))
            stream_group(&stream, &groups, edge - integration->edges->items,
                         json_pack("{so so}", "caller",
                                   json_text(function_name(integration, edge->caller)), "callee",
                                   json_text(function_name(integration, edge->callee))));
    stream_close_array(&stream);
    stream_free(&stream);
    free_groups(&groups);
}
