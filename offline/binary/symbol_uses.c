#include "offline/binary/symbol_uses.h"

#include <string.h>

typedef struct {
    Binary *library;
    WaysIn ways;
    Ranges units; /* in the order found */
    Map known;
} Search;

/* The slot, function or class's table that holds an address; empty if it is none of these. */
static Range unit_around(Binary *library, uint64_t address)
{
    const FunctionRange *function = image_function_at(&library->image, address);
    const Symbol *object = layout_object_at(binary_exports(library), address);
    if (section_is_got(image_section_at(&library->image, address)))
        return (Range){address, address + sizeof(uint64_t)};
    if (function)
        return (Range){function->start, function->end};
    if (!object || !symbol_is_virtual_table(object))
        return (Range){0, 0};
    return (Range){object->start,
                   object->end + virtual_table_ends_in_header(&library->image, object)};
}

static void reach(Search *search, uint64_t address)
{
    Range unit = unit_around(search->library, address);
    search->ways.is_unbounded |= unit.start == unit.end;
    if (map_add(&search->known, unit.start, 0))
        VEC_PUSH(search->units, unit);
}

static void follow(Search *search, Range unit)
{
    const Layout *layout = binary_exports(search->library);
    bool has_way_in = false;
    for (size_t i = extents_from(EXTENTS(layout->exports), unit.start);
         i < layout->exports.count && layout->exports.items[i].start < unit.end; i++) {
        RtsHash name = hash_text(layout->exports.items[i].name);
        map_add(&search->ways.exports, name.high, name.low);
        search->ways.is_unbounded |= layout->exports.items[i].type == STT_GNU_IFUNC;
        has_way_in = true;
    }
    size_t count;
    const Referrer *referrers = referrers_of(binary_referrers(search->library), unit, &count);
    for (size_t i = 0; i < count; i++) {
        has_way_in |= referrers[i].source < unit.start || referrers[i].source >= unit.end;
        reach(search, referrers[i].source);
    }
    /* Then there is one that does not show, such as a jump table. */
    search->ways.is_unbounded |= !has_way_in;
}

WaysIn symbol_ways_in(Binary *library, const char *name)
{
    Search search = {.library = library};
    VEC_EACH (slot, library->image.relocations)
        if (slot->symbol && strcmp(slot->symbol->name, name) == 0)
            reach(&search, slot->start);
    /* Without PIE, pointers in data have no relocations. */
    search.ways.is_unbounded |= search.units.count > 0 && library->image.is_fixed;
    for (size_t i = 0; i < search.units.count && !search.ways.is_unbounded; i++)
        follow(&search, search.units.items[i]);
    free(search.units.items);
    map_free(&search.known);
    return search.ways;
}

static bool is_slot_used(Binary *binary, const Relocation *slot, const Ranges *code)
{
    /* An import has an address if its stub stands for it in data. */
    if (!code || !section_is_got(image_section_at(&binary->image, slot->start)) ||
        (!slot->symbol->is_defined && slot->symbol->start))
        return true;
    size_t count;
    const Referrer *referrers =
        referrers_of(binary_referrers(binary), (Range){slot->start, slot->end}, &count);
    bool is_used = count == 0;
    for (size_t i = 0; i < count; i++)
        is_used |= ranges_has(code, referrers[i].source);
    return is_used;
}

bool ways_in_are_used(const WaysIn *ways, Binary *binary, const Ranges *code)
{
    VEC_EACH (slot, binary->image.relocations) {
        if (!slot->symbol)
            continue;
        RtsHash name = hash_text(slot->symbol->name);
        if (map_get(&ways->exports, name.high, name.low) && is_slot_used(binary, slot, code))
            return true;
    }
    return false;
}
