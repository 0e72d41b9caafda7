#include "offline/dataflow/chains/query.h"

typedef struct {
    const ChainQuery *query;
    const Program *program;
    ChainTable *table;
    Bits *is_wanted; /* by line */
} Filter;

/* Whether `name` is `variable`, a part of it, or what it points to. */
static bool name_is_part_of(const char *name, const char *variable)
{
    if (strcmp(name, variable) == 0)
        return true;
    name += strspn(name, "*(");
    return strncmp(name, variable, strlen(variable)) == 0 &&
           strchr(".-[()", name[strlen(variable)]);
}

bool function_has_name(const char *function, const char *name)
{
    for (const char *at = function; at; at = strstr(at, "::") ? strstr(at, "::") + 2 : NULL)
        if (strncmp(at, name, strlen(name)) == 0 && strchr("(<", at[strlen(name)]))
            return true;
    return false;
}

static bool path_ends_with(const char *path, const char *end)
{
    while (strncmp(end, "./", 2) == 0)
        end += 2;
    const char *longer = strlen(path) > strlen(end) ? path : end,
               *shorter = longer == path ? end : path;
    const char *tail = longer + strlen(longer) - strlen(shorter);
    return strcmp(tail, shorter) == 0 && (tail == longer || tail[-1] == '/');
}

static bool holds(const ChainQuery *query, const Place *place)
{
    return place->file && (!query->line || place->line == query->line) &&
           (!query->file || path_ends_with(place->file, query->file)) &&
           (!query->function ||
            (place->function && function_has_name(place->function, query->function)));
}

static void keep_pair(void *context, const NodePair *pair)
{
    const Filter *filter = context;
    const Node *nodes = filter->program->nodes.items;
    bool is_here = bits_have(filter->is_wanted, nodes[pair->use].line) ||
                   (!filter->query->is_about_uses &&
                    bits_have(filter->is_wanted, nodes[pair->definition].line));
    if (is_here &&
        (!filter->query->variable || name_is_part_of(pair->variable, filter->query->variable)))
        chain_table_add(filter->table, nodes[pair->use].line,
                        chain_entry(filter->table, filter->program, pair));
}

/* The result of a call counts as used at the call, whichever line takes it. */
static bool may_use_at(const Filter *filter, NodeId id)
{
    const Program *program = filter->program;
    const Node *nodes = program->nodes.items;
    SPAN_ITEMS (input, program->inputs, nodes[id].inputs)
        SPAN_ITEMS (definition, program->definitions, input->definitions)
            if (input->is_live && *definition != FROM_ENTRY && nodes[*definition].call != NO_ID &&
                bits_have(filter->is_wanted, nodes[*definition].line))
                return true;
    return bits_have(filter->is_wanted, nodes[id].line);
}

static bool explain_no_place(const Program *program, const ChainQuery *query, Error *error)
{
    const char *path = program->options.origin.path;
    if (query->line)
        return FAIL(error, "%s has no code for line %u%s%s%s%s", path, query->line,
                    query->file ? " of " : "", query->file ? query->file : "",
                    query->function ? " in " : "", query->function ? query->function : "");
    if (query->function)
        return FAIL(error, "%s has no function \"%s\" with debug information", path,
                    query->function);
    return FAIL(error, "none of the source of %s is in the scope; see --include", path);
}

bool chains_query(Analysis *analysis, const ChainQuery *query, ChainTable *table, Error *error)
{
    const Program *program = &analysis->program;
    const SourceLines *lines = program->options.lines;
    Filter filter = {query, program, table, bits_new(lines->count)};
    bool has_place = false;
    for (LineId id = 0; id < lines->count; id++)
        if (lines->items[id].is_in_scope && holds(query, &lines->items[id].place)) {
            bits_add(filter.is_wanted, id);
            has_place = true;
        }
    Resolver resolver;
    resolver_init(&resolver, analysis);
    if (has_place && !query->is_about_uses)
        analysis_solve_all(analysis);
    for (NodeId id = 0; has_place && id < program->nodes.count; id++)
        if (!query->is_about_uses || may_use_at(&filter, id))
            resolve_node(&resolver, id, keep_pair, &filter);
    chain_table_settle(table);
    resolver_free(&resolver);
    free(filter.is_wanted);
    return has_place || explain_no_place(program, query, error);
}
