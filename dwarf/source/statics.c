/* Names for static storage.
 *
 * DWARF has no index from data addresses to units, so the symbol table narrows the search. It
 * rules out storage that is no variable, and names the source file of a local object. Otherwise
 * units are read in turn, each once, until one has the variable. */
#include <string.h>

#include "dwarf/source/handle.h"
#include "dwarf/source/paths.h"
#include "dwarf/source/spelling.h"

enum {
    POINTER_SIZE = 8
};

typedef struct {
    Variable *variable;
    uint64_t origin; /* the address of its first byte, were it all in one piece */
    uint64_t start, size;
} Storage;

static uint64_t stored_size(DebugInfo *info, const Variable *variable, const Home *home)
{
    if (home->piece_size)
        return home->piece_size;
    /* The symbol also covers a flexible array, and a class that only another unit defines. */
    const SourceSymbol *symbol = di_spans_find(&info->symbols.objects, home->position.offset);
    bool is_uncertain = !variable->type->size || variable->type->is_open_ended;
    return is_uncertain && symbol && symbol->address == home->position.offset
               ? symbol->size
               : variable->type->size;
}

static void add_storage(DebugInfo *info, Unit *unit, Variable *variable)
{
    const Homes *homes = di_variable_homes(&info->arena, &unit->lists, variable);
    for (size_t i = 0; i < homes->count; i++) {
        const Home *home = &homes->items[i];
        uint64_t address = home->position.offset;
        if (home->holding != HELD_IN_MEMORY || home->position.base != BASE_ZERO ||
            !di_spans_find(&info->image, address) || !di_variable_read_type(&info->arena, variable))
            continue;
        Storage *storage = di_alloc(&info->arena, 1, sizeof *storage);
        if (!storage)
            return;
        *storage = (Storage){variable, address - home->piece_offset, address,
                             stored_size(info, variable, home)};
        di_spans_add(&info->arena, &unit->storage, address, address + storage->size, storage);
    }
}

static const Storage *find_in_unit(DebugInfo *info, Unit *unit, uint64_t address)
{
    if (!unit->has_storage) {
        const Scopes *scopes = di_unit_scopes(&info->units, unit);
        for (size_t i = 0; i < scopes->statics.count; i++)
            add_storage(info, unit, scopes->statics.items[i]);
        di_spans_seal(&info->arena, &unit->storage);
        unit->has_storage = true;
    }
    const Storage *storage = di_spans_find(&unit->storage, address);
    return storage && di_variable_describe(&info->arena, storage->variable) ? storage : NULL;
}

static bool is_likely_owner(const Unit *unit, const SourceSymbol *symbol)
{
    if (symbol && symbol->source_file && unit->name)
        return strcmp(di_path_base(unit->name), di_path_base(symbol->source_file)) == 0;
    return unit->has_scopes;
}

static Unit *find_owner(DebugInfo *info, const SourceSymbol *symbol, uint64_t address)
{
    for (int likely_only = 1; likely_only >= 0; likely_only--) {
        for (size_t i = 0; i < info->units.all.count; i++) {
            Unit *unit = info->units.all.items[i];
            if ((!likely_only || is_likely_owner(unit, symbol)) &&
                find_in_unit(info, unit, address))
                return unit;
        }
    }
    return NULL;
}

static const Storage *find_storage(DebugInfo *info, const SourceSymbol *symbol, uint64_t address)
{
    if (!symbol && (info->symbols.has_locals || !di_spans_find(&info->image, address)))
        return NULL;
    Unit *unit = symbol ? di_memo_get(&info->unit_of_symbol, symbol->address) : NULL;
    if (!unit || !find_in_unit(info, unit, address))
        unit = find_owner(info, symbol, address);
    if (!unit)
        return NULL;
    if (symbol)
        di_memo_put(&info->arena, &info->unit_of_symbol, symbol->address, unit);
    return find_in_unit(info, unit, address);
}

const char *debuginfo_name_static(DebugInfo *info, uint64_t address, uint64_t size)
{
    di_index(info);
    SourceSymbol *symbol = di_spans_find(&info->symbols.objects, address);
    const Storage *storage = find_storage(info, symbol, address);
    if (!storage)
        return di_symbol_name(&info->arena, symbol);
    Text text;
    di_text_clear(&text);
    di_text_add(&text, storage->variable->name);
    di_spell_part(&text, storage->variable->type, (Portion){address - storage->origin, size});
    return di_text_keep(&info->arena, &info->spellings, &text);
}

const char *debuginfo_name_through_static(DebugInfo *info, uint64_t address, int64_t offset,
                                          uint64_t size)
{
    di_index(info);
    SourceSymbol *symbol = di_spans_find(&info->symbols.objects, address);
    const Storage *storage = find_storage(info, symbol, address);
    const Type *pointer = &(Type){.kind = TYPE_POINTER};
    Text text;
    di_text_clear(&text);
    if (storage) {
        di_text_add(&text, storage->variable->name);
        pointer = di_spell_pointer(&text, storage->variable->type, address - storage->origin);
    } else if (symbol && symbol->address == address && symbol->size == POINTER_SIZE &&
               di_symbol_name(&info->arena, symbol)) {
        di_text_add(&text, symbol->name);
    }
    if (!pointer || !text.length)
        return NULL;
    di_spell_target(&text, pointer->kind, di_type(&info->arena, pointer->target),
                    (Portion){offset, size});
    return di_text_keep(&info->arena, &info->spellings, &text);
}

static Declaration declaration_of(DebugInfo *info, const Storage *storage, SourceSymbol *symbol,
                                  uint64_t address)
{
    if (storage)
        return di_declaration(storage->variable, storage->start - storage->origin, storage->size,
                              address - storage->start);
    if (!symbol)
        return (Declaration){0};
    return (Declaration){.name = di_symbol_name(&info->arena, symbol),
                         .home_size = symbol->size,
                         .distance = address - symbol->address};
}

Declaration debuginfo_declared_static(DebugInfo *info, uint64_t address)
{
    di_index(info);
    SourceSymbol *symbol = di_spans_find(&info->symbols.objects, address);
    return declaration_of(info, find_storage(info, symbol, address), symbol, address);
}

Declaration debuginfo_declared_static_nearby(DebugInfo *info, uint64_t address)
{
    di_index(info);
    const Storage *storage = NULL;
    for (size_t i = 0; !storage && i < info->units.all.count; i++)
        if (info->units.all.items[i]->has_scopes)
            storage = find_in_unit(info, info->units.all.items[i], address);
    return declaration_of(info, storage, di_spans_find(&info->symbols.objects, address), address);
}
