#include "offline/dataflow/ir/virtual_calls.h"

#include <string.h>

/* The places other than a slot's offset. */
enum {
    OUTSIDE_TABLES = -1,
    SOME_SLOT = -2,
    UNKNOWN_SLOT = -3
};

enum {
    MAX_BASES = 64,
    MAX_NAME = 512,
    MAX_TYPE_BYTES = 256,
    ANY_CLASS = 0
};

/* Slots count from just past the pointer to the class's type, which -fno-rtti leaves out. */
static int64_t slot_of(const Image *image, const Symbol *table, uint64_t word, uint64_t *type)
{
    for (uint64_t at = word; at >= table->start + WORD_BYTES;) {
        at -= WORD_BYTES;
        uint64_t stored = stored_address(image, at);
        const Relocation *relocation = image_relocation_at(image, at);
        const Symbol *symbol = relocation ? relocation->symbol : NULL;
        if (symbol ? strncmp(symbol->name, "_ZTI", 4) == 0
                   : stored && !section_is_code(image_section_at(image, stored))) {
            *type = stored;
            return (int64_t)(word - at - WORD_BYTES);
        }
    }
    return UNKNOWN_SLOT;
}

static uint64_t class_key(const char *name, size_t length)
{
    return hash_bytes(name, length).low | 1;
}

/* That of `typeinfo for space::Class`. */
static uint64_t key_of_type(VirtualSlots *slots, const Symbol *type)
{
    char text[MAX_NAME];
    if (!map_get(&slots->keys, type->start, 0) &&
        demangle_without_templates(type->name, text, sizeof text)) {
        const char *name = strchr(text, 0);
        while (name > text && !strchr(": ", name[-1]))
            name--;
        map_put(&slots->keys, type->start, 0, class_key(name, strlen(name)));
    }
    return map_get(&slots->keys, type->start, 0);
}

/* The run-time type of a class points to those of its bases. One that a library has may have any.
 */
static void note_classes(VirtualSlots *slots, const Program *program, FunctionId function,
                         uint64_t address, int *steps_left)
{
    const Symbol *type = layout_object_at(binary_layout(program->options.origin.binary), address);
    if (!type || type->is_copy || (*steps_left)-- <= 0 ||
        type->end - type->start > MAX_TYPE_BYTES) {
        map_add(&slots->classes, function, ANY_CLASS);
        return;
    }
    uint64_t key = key_of_type(slots, type);
    map_add(&slots->classes, function, key);
    map_add(&slots->classes, NO_ID, key);
    /* The first two words are its own virtual table and its name. */
    for (uint64_t at = type->start + 2ULL * WORD_BYTES; at < type->end; at += WORD_BYTES) {
        const Relocation *relocation = image_relocation_at(program->image, at);
        uint64_t base = stored_address(program->image, at);
        if (base || relocation)
            note_classes(slots, program, function, base, steps_left);
    }
}

void virtual_slots_note(VirtualSlots *slots, const Program *program, FunctionId function,
                        uint64_t word)
{
    const Symbol *table =
        word ? layout_object_at(binary_layout(program->options.origin.binary), word) : NULL;
    bool is_virtual = table && symbol_is_virtual_table(table);
    map_add(&slots->places, function, is_virtual ? SOME_SLOT : OUTSIDE_TABLES);
    if (!is_virtual)
        return;
    uint64_t type = 0;
    map_add(&slots->places, function, slot_of(program->image, table, word, &type));
    note_classes(slots, program, function, type, &(int){MAX_BASES});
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

void virtual_slots_free(VirtualSlots *slots)
{
    map_free(&slots->places);
    map_free(&slots->classes);
    map_free(&slots->keys);
}

/* The read that a pointer variable gets its value from, or NULL. */
static Access *load_of(const Program *program, uint32_t pointer)
{
    PointerSource source = program->pointers.items[pointer];
    Span accesses = source.is_loaded ? program->nodes.items[source.node].accesses : (Span){0};
    return accesses.count ? &program->accesses.items[accesses.first] : NULL;
}

uint64_t virtual_slots_receiver(const VirtualSlots *slots, Program *program, const Call *call)
{
    bool is_table_entry = call->target.kind == VALUE_POINTER &&
                          program->pointers.items[call->target.pointer].is_table_entry;
    Access *entry = is_table_entry ? load_of(program, call->target.pointer) : NULL;
    const Access *table = entry ? load_of(program, entry->address.pointer) : NULL;
    const char *name = table && table->type_offset == 0 ? type_name(table->type) : NULL;
    uint64_t key = name ? class_key(name, strcspn(name, "<")) : ANY_CLASS;
    if (!name || !map_get(&slots->classes, NO_ID, key))
        return ANY_CLASS;
    entry->is_to_virtual_table = true;
    return key;
}

bool virtual_slots_allow(const VirtualSlots *slots, const Program *program, const Call *call,
                         bool is_typed, uint64_t receiver, FunctionId function)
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
    if (receiver != ANY_CLASS && !map_get(&slots->classes, function, receiver) &&
        !map_get(&slots->classes, function, ANY_CLASS))
        return false;
    return !source.is_table_entry || is_at(slots, function, UNKNOWN_SLOT) ||
           is_at(slots, function, source.table_offset);
}
