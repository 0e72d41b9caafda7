#include "dwarf/elf/handlers.h"

#include "dwarf/elf/pointers.h"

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

static HandlerKind read_table(const Image *image, const FunctionRange *function, uint64_t call,
                              Handler *handler)
{
    Cursor cursor = cursor_at(image, function->handlers);
    Bytes *bytes = &cursor.bytes;
    unsigned encoding = di_take_unsigned(bytes, 1);
    uint64_t pads =
        encoding == POINTER_OMITTED ? function->start : cursor_take_pointer(&cursor, encoding);
    TypeTable types = {image, di_take_unsigned(bytes, 1), 0};
    if (types.type_encoding != POINTER_OMITTED) {
        types.types_end = di_take_uleb(bytes);
        types.types_end += cursor_address(&cursor);
    }
    encoding = di_take_unsigned(bytes, 1);
    uint64_t actions = di_take_uleb(bytes);
    actions += cursor_address(&cursor);

    while (!bytes->overrun && cursor_address(&cursor) < actions) {
        uint64_t start = function->start + cursor_take_pointer(&cursor, encoding);
        uint64_t length = cursor_take_pointer(&cursor, encoding);
        uint64_t pad = cursor_take_pointer(&cursor, encoding);
        uint64_t action = di_take_uleb(bytes);
        if (bytes->overrun || call - start >= length)
            continue;
        if (pad == 0)
            return HANDLER_PASSES_ON;
        handler->landing_pad = pads + pad;
        return action == 0 || read_actions(handler, &types, actions + action - 1)
                   ? HANDLER_LANDS
                   : HANDLER_UNREADABLE;
    }
    return bytes->overrun ? HANDLER_UNREADABLE : HANDLER_TERMINATES;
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
