#include "offline/dataflow/ir/virtual_calls.h"

#include <string.h>

/* The places other than a slot's offset. */
enum {
    OUTSIDE_TABLES = -1,
    SOME_SLOT = -2,
    UNKNOWN_SLOT = -3
};

/* Slots count from just past the pointer to the class's type, which -fno-rtti leaves out. */
static int64_t slot_of(const Image *image, const Symbol *table, uint64_t word)
{
    for (uint64_t at = word; at >= table->start + WORD_BYTES;) {
        at -= WORD_BYTES;
        uint64_t stored = stored_address(image, at);
        const Relocation *relocation = image_relocation_at(image, at);
        const Symbol *symbol = relocation ? relocation->symbol : NULL;
        if (symbol ? strncmp(symbol->name, "_ZTI", 4) == 0
                   : stored && !section_is_code(image_section_at(image, stored)))
            return (int64_t)(word - at - WORD_BYTES);
    }
    return UNKNOWN_SLOT;
}

void virtual_slots_note(VirtualSlots *slots, const Program *program, FunctionId function,
                        uint64_t word)
{
    const Symbol *table =
        word ? layout_object_at(binary_layout(program->options.origin.binary), word) : NULL;
    bool is_virtual = table && symbol_is_virtual_table(table);
    map_add(&slots->places, function, is_virtual ? SOME_SLOT : OUTSIDE_TABLES);
    if (is_virtual)
        map_add(&slots->places, function, slot_of(program->image, table, word));
}

static bool is_at(const VirtualSlots *slots, FunctionId function, int64_t place)
{
    return map_get(&slots->places, function, place);
}

bool virtual_slots_hold(const VirtualSlots *slots, FunctionId function)
{
    return is_at(slots, function, SOME_SLOT);
}

bool points_to_virtual_table(const Pointer *pointer)
{
    /* gcc's member is _vptr.CLASS, and clang's _vptr$CLASS. */
    const char *member = pointer->name ? strstr(pointer->name, "_vptr") : NULL;
    return member && member > pointer->name && strchr(".>", member[-1]) &&
           (member[strlen("_vptr")] == '.' || member[strlen("_vptr")] == '$');
}

bool virtual_slots_allow(const VirtualSlots *slots, const Program *program, const Call *call,
                         bool is_typed, FunctionId function)
{
    if (call->target.kind != VALUE_POINTER)
        return true;
    PointerSource source = program->pointers.items[call->target.pointer];
    bool is_surely_virtual = points_to_virtual_table(&call->target.typed);
    if (!is_surely_virtual && is_at(slots, function, OUTSIDE_TABLES))
        return true;
    /* A pointer to a member gives a choice of two values, and may lead to any slot. Optimised code
     * may hold that choice where a typed variable was. */
    bool may_be_member = source.node == NO_ID &&
                         program->functions.items[node_function(program, call->node)].is_optimised;
    if (!virtual_slots_hold(slots, function) || (is_typed && !is_surely_virtual && !may_be_member))
        return false;
    return !source.is_table_entry || is_at(slots, function, UNKNOWN_SLOT) ||
           is_at(slots, function, source.table_offset);
}
