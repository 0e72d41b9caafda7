#include "offline/select/values/switches.h"

#include "offline/binary/jump_table.h"

/* Of a sum of a static address and something else. 0 if it is not that. */
static Term static_part(const Terms *terms, Term sum, Term *other)
{
    TermNode node = term_node(terms, sum);
    if (node.kind != TERM_ADD)
        return 0;
    bool is_first = term_node(terms, node.a).kind == TERM_STATIC;
    *other = is_first ? node.b : node.a;
    return is_first ? node.a : term_node(terms, node.b).kind == TERM_STATIC ? node.b : 0;
}

/* The table that an entry is loaded from, or 0. */
static Term table_of(const Terms *terms, Term entry, TableEntry width)
{
    TermNode load = term_node(terms, entry);
    int64_t offset;
    Term index = 0;
    Term table = load.kind == TERM_LOAD && load.width == width
                     ? static_part(terms, term_base(terms, load.b, &offset), &index)
                     : 0;
    TermNode scaled = term_node(terms, index);
    return table && offset % width == 0 && scaled.kind == TERM_SCALE && scaled.number == width
               ? table
               : 0;
}

static Term find_table(const Terms *terms, Term target, TableEntry *width)
{
    Term extended, base = static_part(terms, target, &extended);
    *width = base ? TABLE_ENTRY_OFFSET : TABLE_ENTRY_ADDRESS;
    if (!base)
        return table_of(terms, target, *width);
    TermNode entry = term_node(terms, extended);
    return entry.kind == TERM_EXTEND && table_of(terms, entry.a, *width) == base ? base : 0;
}

/* Nothing marks a table's end, but the next thing that its function names lies past it. */
static uint64_t table_limit(CodeCache *code, uint64_t site, uint64_t table)
{
    const Image *image = code->layout->image;
    const Section *section = image_section_at(image, table);
    const FunctionRange *function = image_function_at(image, site);
    const Symbol *object = layout_object_at(code->layout, table);
    if (!section || !function || image_is_writable(image, table))
        return table;
    if (object)
        return object->end;
    uint64_t limit = map_get(&code->table_limits, table, 0);
    if (limit)
        return limit;
    limit = section->end;
    Instruction next;
    for (uint64_t at = function->start; at < function->end; at += greater(next.length, 1)) {
        instruction_decode(image, at, &next);
        for (size_t i = 0; i < next.field_count; i++)
            if (next.fields[i].value > table && next.fields[i].kind != FIELD_ACCESS &&
                (next.fields[i].kind == FIELD_ADDRESS || next.flow == FLOW_INDIRECT_JUMP))
                limit = lesser(limit, next.fields[i].value);
    }
    map_put(&code->table_limits, table, 0, limit);
    return limit;
}

static bool has_edge_to(const Coverage *coverage, const CoveredEdge *edges, size_t count,
                        uint64_t target)
{
    for (size_t i = 0; i < count; i++)
        if (edges[i].to == rts_location(coverage->module, target))
            return true;
    return false;
}

bool switch_pair_cases(const Machine *machines, const Coverage *coverage, AddressPairs *cases)
{
    TableEntry width;
    Term table = find_table(machines->terms, machines->operand, &width);
    if (!table)
        return false;
    const uint64_t *starts =
        machines->statics->pairs.items[term_node(machines->terms, table).number].address;
    const Image *older = machines[OLDER].code->layout->image,
                *newer = machines[NEWER].code->layout->image;
    uint64_t site = machines[OLDER].last->address;
    uint64_t size = table_limit(machines[OLDER].code, site, starts[OLDER]) - starts[OLDER];
    size_t count;
    const CoveredEdge *edges = coverage_edges_from(coverage, site, RTS_EDGE_INDIRECT_JUMP, &count);
    Map found = {0};
    bool is_readable = !image_is_writable(newer, starts[NEWER]);
    for (uint64_t offset = 0; offset + width <= size; offset += width) {
        AddressPair target;
        if (!jump_table_read(older, width, starts[OLDER], offset, &target.older) ||
            !section_is_code(image_section_at(older, target.older)))
            break;
        /* A native recording takes a table of labels for pointers by which code may be entered. */
        bool has_edge = has_edge_to(coverage, edges, count, target.older);
        bool is_taken =
            coverage->is_native
                ? has_edge || coverage_arrivals_at(coverage, target.older) & 1U << RTS_EDGE_ENTRY
                : has_edge && ranges_has(&coverage->pointed, starts[OLDER] + offset);
        if (!is_taken)
            continue;
        is_readable &= jump_table_read(newer, width, starts[NEWER], offset, &target.newer) &&
                       !code_starts_callee(machines[OLDER].code, target.older);
        map_add(&found, target.older, 0);
        VEC_PUSH(*cases, target);
    }
    bool is_complete = found.used > 0 && (coverage->is_native || found.used == count);
    map_free(&found);
    return is_readable && is_complete;
}
