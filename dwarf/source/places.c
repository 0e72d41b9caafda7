/* From an instruction to its line, its function and the calls that it was inlined through. */
#include "dwarf/source/handle.h"

/* How far to look for a line to stand in for line 0. */
enum {
    MAX_ROWS_SEARCHED = 1024
};

typedef struct {
    DebugInfo *info;
    const LineTable *lines;
    const Scopes *scopes;
    uint64_t pc;
    SourceSymbol *symbol;
} Query;

static LexicalScope *function_at(const Query *query, uint64_t pc)
{
    const LexicalScope *scope = di_spans_find(&query->scopes->innermost, pc);
    return scope ? scope->function : NULL;
}

static LexicalScope *caller_of(const LexicalScope *function)
{
    return function->parent ? function->parent->function : NULL;
}

/* The line of `function` that a row stands for: its own, or that of the call it was inlined by.
 * Line 0 if the row is part of something else. Without scopes, `function` is NULL. */
static FileLine line_within(const Query *query, const Span *row, const LexicalScope *function)
{
    FileLine line = *(const FileLine *)row->value;
    if (!function) {
        bool is_same = query->symbol &&
                       query->symbol == di_spans_find(&query->info->symbols.functions, row->low);
        return is_same ? line : (FileLine){0};
    }
    for (const LexicalScope *inner = function_at(query, row->low); inner;
         inner = caller_of(inner)) {
        if (inner == function)
            return line;
        line = inner->call_site;
    }
    return (FileLine){0};
}

/* Compilers give line 0 to code that they merged or moved, and clang to the reloads that start a
 * block. It borrows from the row that it runs into, or else from the nearest. */
static FileLine nearest_line(const Query *query, const LexicalScope *function)
{
    const Spans *rows = &query->lines->rows;
    size_t after = di_spans_position(rows, query->pc), before = after;
    bool has_next = after + 1 < rows->count && rows->items[after].low <= query->pc;
    FileLine next =
        has_next ? line_within(query, &rows->items[after + 1], function) : (FileLine){0};
    if (next.line)
        return next;
    for (int i = 0; i < MAX_ROWS_SEARCHED && (before > 0 || after < rows->count); i++) {
        bool go_forward = before == 0 || (after < rows->count &&
                                          rows->items[after].low + rows->items[before - 1].high <=
                                              2 * query->pc + 1);
        FileLine line = line_within(query, &rows->items[go_forward ? after++ : --before], function);
        if (line.line)
            return line;
    }
    return (FileLine){0};
}

static SourcePlace make_place(const Query *query, LexicalScope *function, FileLine line)
{
    Arena *arena = &query->info->arena;
    SourcePlace place = {.file = line.line ? di_line_file(query->lines, line.file) : NULL,
                         .line = line.line,
                         .function = function ? di_function_name(arena, function) : NULL};
    if (!place.function && !(function && function->parent))
        place.function = di_symbol_name(arena, query->symbol);
    return place;
}

static size_t follow_calls(const Query *query, SourcePlace *places, size_t capacity)
{
    const FileLine *row = di_spans_find(&query->lines->rows, query->pc);
    FileLine line = row ? *row : (FileLine){0};
    LexicalScope *function = function_at(query, query->pc);
    size_t count = 0;
    do {
        LexicalScope *caller = function ? caller_of(function) : NULL;
        if (!line.line)
            line = nearest_line(query, function);
        /* An inlined call that has no line at all is better shown as its call site. */
        if (line.line || !caller)
            places[count++] = make_place(query, function, line);
        if (caller)
            line = function->call_site;
        function = caller;
    } while (function && count < capacity);
    return count;
}

size_t debuginfo_places(DebugInfo *info, uint64_t pc, SourcePlace *places, size_t capacity)
{
    if (!capacity)
        return 0;
    di_index(info);
    Query query = {.info = info, .pc = pc, .symbol = di_spans_find(&info->symbols.functions, pc)};
    Unit *unit = di_spans_find(&info->units.by_address, pc);
    size_t count = 1;
    if (unit) {
        query.lines = di_unit_lines(&info->units, unit);
        query.scopes = di_unit_scopes(&info->units, unit);
        count = follow_calls(&query, places, capacity);
    } else {
        places[0] = (SourcePlace){.function = di_symbol_name(&info->arena, query.symbol)};
    }
    return places[0].line || places[0].function ? count : 0;
}

UnitCost debuginfo_unit_cost(DebugInfo *info, uint64_t pc)
{
    di_index(info);
    const Unit *unit = di_spans_find(&info->units.by_address, pc);
    return (UnitCost){unit, unit ? unit->header.bytes : 0};
}
