#include "dwarf/source/ranges.h"

enum {
    ADDRESS_SIZE = 8,
    MAX_ENTRIES_PER_UNIT = 1 << 22
};

/* gcc's -gvariable-location-views=incompat5 */
enum {
    LLE_GNU_VIEW_PAIR = 9
};

typedef struct {
    ListContext *lists;
    Bytes bytes;
    bool has_expressions;
    uint64_t base;
    bool base_is_discarded;
    RangeVisitor *visit;
    void *context;
} ListReader;

ListSections di_list_sections(Arena *arena, Elf *elf, const FilePart *dwo, unsigned version)
{
    ListSections sections = {.addresses = di_section_read(arena, elf, ".debug_addr", NULL)};
    if (version < 5) {
        sections.ranges = di_section_read(arena, elf, ".debug_ranges", NULL);
        sections.locations = dwo ? di_part_read(arena, dwo, ".debug_loc.dwo", NULL)
                                 : di_section_read(arena, elf, ".debug_loc", NULL);
    } else if (dwo) {
        sections.ranges = di_part_read(arena, dwo, ".debug_rnglists.dwo", NULL);
        sections.locations = di_part_read(arena, dwo, ".debug_loclists.dwo", NULL);
    } else {
        sections.ranges = di_section_read(arena, elf, ".debug_rnglists", NULL);
        sections.locations = di_section_read(arena, elf, ".debug_loclists", NULL);
    }
    return sections;
}

uint64_t di_indexed_address(const ListContext *lists, uint64_t index)
{
    Bytes slot =
        di_bytes_from(lists->sections.addresses, lists->addresses_base + index * ADDRESS_SIZE);
    return di_take_unsigned(&slot, ADDRESS_SIZE);
}

static uint64_t address_of(const ListContext *lists, AttributeValue value)
{
    return value.kind == ATTRIBUTE_ADDRESS_INDEX ? di_indexed_address(lists, value.number)
                                                 : value.number;
}

ListContext di_list_context(ListSections sections, const UnitHeader *header, const Entry *root)
{
    ListContext lists = {.sections = sections,
                         .version = header->version,
                         .offset_size = header->offset_size,
                         .addresses_base = root->addr_base.number,
                         .ranges_base = root->rnglists_base.number,
                         .locations_base = root->loclists_base.number,
                         .entries_left = MAX_ENTRIES_PER_UNIT};
    lists.base_address = address_of(&lists, root->low_pc);
    return lists;
}

void di_list_context_split(ListContext *lists, ListSections sections, const Entry *skeleton)
{
    /* A split unit names no bases: its offset tables follow the one header in each section. */
    uint64_t header_size = lists->offset_size == 8 ? 20 : 12;
    lists->sections = sections;
    lists->is_split = true;
    lists->ranges_base = lists->version < 5 ? skeleton->gnu_ranges_base.number : header_size;
    lists->locations_base = lists->version < 5 ? 0 : header_size;
}

static uint64_t take_address(ListReader *reader)
{
    return di_take_unsigned(&reader->bytes, ADDRESS_SIZE);
}

static uint64_t take_indexed_address(ListReader *reader)
{
    return di_indexed_address(reader->lists, di_take_uleb(&reader->bytes));
}

static void finish_entry(ListReader *reader, uint64_t low, uint64_t high)
{
    Bytes expression = {0};
    if (reader->has_expressions) {
        uint64_t size = reader->lists->version < 5 ? di_take_unsigned(&reader->bytes, 2)
                                                   : di_take_uleb(&reader->bytes);
        expression = di_take_bytes(&reader->bytes, size);
    }
    if (!reader->bytes.overrun && low < high)
        reader->visit(low, high, expression, reader->context);
}

static void finish_relative_entry(ListReader *reader, uint64_t low, uint64_t high)
{
    finish_entry(reader, reader->base + low, reader->base_is_discarded ? 0 : reader->base + high);
}

/* Linkers write 0, -1 or -2 for the address of code that they dropped. */
static void set_base(ListReader *reader, uint64_t base)
{
    reader->base = base;
    reader->base_is_discarded = base == 0 || base >= UINT64_MAX - 1;
}

static bool read_address_pair(ListReader *reader)
{
    uint64_t low = take_address(reader);
    uint64_t high = take_address(reader);
    if (low == 0 && high == 0)
        return false;
    if (low == UINT64_MAX)
        reader->base = high; /* here 0 is an ordinary base, after which addresses are absolute */
    else
        finish_relative_entry(reader, low, high);
    return true;
}

/* Range lists use the codes of location lists, less DW_LLE_default_location. The GNU split form
 * uses the first four, with a fixed-size length. */
static bool read_coded_entry(ListReader *reader)
{
    Bytes *bytes = &reader->bytes;
    uint64_t code = di_take_unsigned(bytes, 1), low;
    if (!reader->has_expressions && code >= DW_LLE_default_location)
        code++;
    switch (code) {
    case DW_LLE_base_addressx:
        set_base(reader, take_indexed_address(reader));
        return true;
    case DW_LLE_base_address:
        set_base(reader, take_address(reader));
        return true;
    case DW_LLE_startx_endx:
        low = take_indexed_address(reader);
        finish_entry(reader, low, take_indexed_address(reader));
        return true;
    case DW_LLE_startx_length:
        low = take_indexed_address(reader);
        finish_entry(
            reader, low,
            low + (reader->lists->version < 5 ? di_take_unsigned(bytes, 4) : di_take_uleb(bytes)));
        return true;
    case DW_LLE_offset_pair:
        low = di_take_uleb(bytes);
        finish_relative_entry(reader, low, di_take_uleb(bytes));
        return true;
    case DW_LLE_start_end:
        low = take_address(reader);
        finish_entry(reader, low, take_address(reader));
        return true;
    case DW_LLE_start_length:
        low = take_address(reader);
        finish_entry(reader, low, low + di_take_uleb(bytes));
        return true;
    case DW_LLE_default_location: /* skipped: neither gcc nor clang emits it */
        finish_entry(reader, 0, 0);
        return true;
    case LLE_GNU_VIEW_PAIR:
        di_take_uleb(bytes);
        di_take_uleb(bytes);
        return true;
    default:
        return false;
    }
}

static Bytes find_list(const ListContext *lists, Bytes section, uint64_t base, AttributeValue value)
{
    if (value.kind == ATTRIBUTE_LIST_INDEX) {
        Bytes slot = di_bytes_from(section, base + value.number * lists->offset_size);
        uint64_t offset = di_take_unsigned(&slot, lists->offset_size);
        return slot.overrun ? slot : di_bytes_from(section, base + offset);
    }
    /* Before DWARF 4 a section offset was written as a constant. */
    if (value.kind == ATTRIBUTE_SECTION_OFFSET ||
        (value.kind == ATTRIBUTE_CONSTANT && lists->version < 4))
        return di_bytes_from(section, value.number + (lists->version < 5 ? base : 0));
    return (Bytes){0};
}

static void read_list(ListReader reader)
{
    ListContext *lists = reader.lists;
    bool is_coded = lists->version >= 5 || (lists->is_split && reader.has_expressions);
    reader.base = lists->base_address;
    while (reader.bytes.size && lists->entries_left &&
           (is_coded ? read_coded_entry(&reader) : read_address_pair(&reader)))
        lists->entries_left--;
}

void di_visit_ranges(ListContext *lists, const Entry *entry, RangeVisitor *visit, void *context)
{
    if (entry->ranges.kind != ATTRIBUTE_ABSENT) {
        Bytes list = find_list(lists, lists->sections.ranges, lists->ranges_base, entry->ranges);
        read_list((ListReader){.lists = lists, .bytes = list, .visit = visit, .context = context});
        return;
    }
    uint64_t low = address_of(lists, entry->low_pc);
    uint64_t high = entry->high_pc.kind == ATTRIBUTE_CONSTANT ? low + entry->high_pc.number
                                                              : address_of(lists, entry->high_pc);
    if (low < high)
        visit(low, high, (Bytes){0}, context);
}

void di_visit_locations(ListContext *lists, AttributeValue location, RangeVisitor *visit,
                        void *context)
{
    if (location.kind == ATTRIBUTE_EXPRESSION) {
        visit(0, UINT64_MAX, location.expression, context);
        return;
    }
    Bytes list = find_list(lists, lists->sections.locations, lists->locations_base, location);
    read_list((ListReader){.lists = lists,
                           .bytes = list,
                           .has_expressions = true,
                           .visit = visit,
                           .context = context});
}
