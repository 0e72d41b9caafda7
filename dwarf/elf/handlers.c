#include "dwarf/elf/handlers.h"

#include "dwarf/elf/pointers.h"
#include "dwarf/elf/tables.h"

typedef struct {
    const Image *image;
    unsigned type_encoding;
    uint64_t types_end; /* types lie below this address, specifications above */
} TypeTable;

static bool add_clause(Handler *handler, const TypeTable *table, int64_t selector, uint64_t index)
{
    if (handler->clause_count == MAX_HANDLER_CLAUSES)
        return false;
    Cursor entry =
        cursor_at(table->image, table->types_end - index * pointer_bytes(table->type_encoding));
    uint64_t type = index ? cursor_take_pointer(&entry, table->type_encoding) : 0;
    handler->clauses[handler->clause_count++] = (HandlerClause){selector, type};
    return !entry.bytes.overrun;
}

/* A negative selector stands for throw(...): a list of types that ends with 0. */
static bool add_specification(Handler *handler, const TypeTable *table, int64_t selector)
{
    Cursor list = cursor_at(table->image, table->types_end + ~(uint64_t)selector);
    uint64_t index;
    do {
        index = di_take_uleb(&list.bytes);
        if (list.bytes.overrun || !add_clause(handler, table, selector, index))
            return false;
    } while (index != 0);
    return true;
}

static bool read_actions(Handler *handler, const TypeTable *table, uint64_t address)
{
    for (int64_t step = 1; step != 0;) {
        Cursor action = cursor_at(table->image, address);
        int64_t selector = di_take_sleb(&action.bytes);
        address = cursor_address(&action);
        step = di_take_sleb(&action.bytes);
        address += step;
        if (action.bytes.overrun ||
            !(selector < 0 ? add_specification(handler, table, selector)
                           : add_clause(handler, table, selector, selector)))
            return false;
    }
    return true;
}

typedef struct {
    Cursor cursor; /* among the call sites, which end where the actions begin */
    unsigned encoding;
    uint64_t pads, actions;
    TypeTable types;
} CallSiteTable;

typedef struct {
    uint64_t start, length, pad, action;
} CallSiteEntry;

static CallSiteTable open_table(const Image *image, const FunctionRange *function)
{
    CallSiteTable table = {.cursor = cursor_at(image, function->handlers)};
    Bytes *bytes = &table.cursor.bytes;
    unsigned encoding = di_take_unsigned(bytes, 1);
    table.pads = encoding == POINTER_OMITTED ? function->start
                                             : cursor_take_pointer(&table.cursor, encoding);
    table.types = (TypeTable){image, di_take_unsigned(bytes, 1), 0};
    if (table.types.type_encoding != POINTER_OMITTED) {
        table.types.types_end = di_take_uleb(bytes);
        table.types.types_end += cursor_address(&table.cursor);
    }
    table.encoding = di_take_unsigned(bytes, 1);
    table.actions = di_take_uleb(bytes);
    table.actions += cursor_address(&table.cursor);
    return table;
}

/* False at `end`, or if the table is cut short. */
static bool take_entry(CallSiteTable *table, const FunctionRange *function, uint64_t end,
                       CallSiteEntry *entry)
{
    Cursor *cursor = &table->cursor;
    if (cursor->bytes.overrun || cursor_address(cursor) >= end)
        return false;
    entry->start = function->start + cursor_take_pointer(cursor, table->encoding);
    entry->length = cursor_take_pointer(cursor, table->encoding);
    entry->pad = cursor_take_pointer(cursor, table->encoding);
    entry->action = di_take_uleb(&cursor->bytes);
    return !cursor->bytes.overrun;
}

static HandlerKind read_table(const Image *image, const FunctionRange *function, uint64_t call,
                              Handler *handler)
{
    CallSiteTable table = open_table(image, function);
    const CallSiteGroup *group = extents_find(EXTENTS(image->call_site_groups), call);
    uint64_t end = table.actions;
    if (group && group->function == function) {
        table.cursor = cursor_at(image, group->entries_start);
        end = group->entries_end;
    }
    for (CallSiteEntry entry; take_entry(&table, function, end, &entry);) {
        if (call - entry.start >= entry.length)
            continue;
        if (entry.pad == 0)
            return HANDLER_PASSES_ON;
        handler->landing_pad = table.pads + entry.pad;
        return entry.action == 0 ||
                       read_actions(handler, &table.types, table.actions + entry.action - 1)
                   ? HANDLER_LANDS
                   : HANDLER_UNREADABLE;
    }
    return table.cursor.bytes.overrun ? HANDLER_UNREADABLE : HANDLER_TERMINATES;
}

/* False unless the entries are in order, and all within the function. */
static bool group_entries(Image *image, const FunctionRange *function, size_t *entries_left)
{
    enum {
        GROUP_ENTRIES = 16
    };
    CallSiteTable table = open_table(image, function);
    CallSiteGroup group = {function->start, function->start, function,
                           cursor_address(&table.cursor), 0};
    CallSiteEntry entry;
    for (size_t count = 1; take_entry(&table, function, table.actions, &entry); count++) {
        if (*entries_left == 0 || entry.start < group.end || entry.start > function->end ||
            entry.length > function->end - entry.start)
            return false;
        --*entries_left;
        group.end = entry.start + entry.length;
        if (count % GROUP_ENTRIES != 0 || group.start == group.end)
            continue;
        group.entries_end = cursor_address(&table.cursor);
        if (!ARRAY_PUSH(&image->arena, &image->call_site_groups, group))
            return false;
        group.start = group.end;
        group.entries_start = group.entries_end;
    }
    group.end = function->end;
    group.entries_end = table.actions;
    return !table.cursor.bytes.overrun &&
           (group.start == group.end || ARRAY_PUSH(&image->arena, &image->call_site_groups, group));
}

const char *group_call_sites(Image *image)
{
    enum {
        LONG_FUNCTION_BYTES = 2048,
        MAX_ENTRIES = 1 << 22 /* since many functions may name one table */
    };
    size_t entries_left = MAX_ENTRIES;
    uint64_t covered = 0;
    for (size_t i = 0; i < image->functions.count; i++) {
        const FunctionRange *function = &image->functions.items[i];
        size_t before = image->call_site_groups.count;
        if (!function->handlers || function->start < covered ||
            function->end - function->start < LONG_FUNCTION_BYTES)
            continue;
        covered = function->end;
        if (!group_entries(image, function, &entries_left))
            image->call_site_groups.count = before;
    }
    return NULL;
}

void handler_for_call(const Image *image, uint64_t call, Handler *handler)
{
    const FunctionRange *function = image_function_at(image, call);
    handler->landing_pad = 0;
    handler->clause_count = 0;
    if (!function)
        handler->kind = HANDLER_NO_UNWIND_TABLE;
    else if (!function->handlers)
        handler->kind = HANDLER_PASSES_ON;
    else
        handler->kind = read_table(image, function, call, handler);
}
