#include "offline/select/fastpath/data_equivalence.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/binary/jump_table.h"
#include "offline/binary/offset_table.h"

enum {
    CHUNK_BYTES = 256,
    /* A file whose addresses are spread wider than this is not worth a flag for each. */
    MAX_STORED_BYTES = 1 << 30
};

static void set_equivalent(DataEquivalence *data, uint64_t start, uint64_t end, bool is_equivalent)
{
    address_bits_set(&data->alike, (Range){start, end}, is_equivalent);
}

static bool is_zeroed_at_load(const DataEquivalence *data, Range range)
{
    const Section *section = image_section_at(data->older->image, range.start);
    return range.start >= data->alike.bounds.end && section_is_data(section) &&
           range.end <= section->end;
}

bool data_equivalence_holds(const DataEquivalence *data, Range range)
{
    range.start = address_bits_first_absent(&data->alike, range);
    return range.start >= range.end || is_zeroed_at_load(data, range);
}

bool data_equivalence_holds_all(const DataEquivalence *data, const Ranges *ranges)
{
    VEC_EACH (range, *ranges)
        if (address_bits_first_absent(&data->alike, *range) < range->end &&
            !data_equivalence_holds(data, *range))
            return false;
    return true;
}

static void compare_bytes(DataEquivalence *data, const Section *section, uint64_t shift)
{
    if (section->type == SHT_NOBITS) {
        set_equivalent(data, section->start, section->end, true);
        return;
    }
    Bytes older = image_bytes_at(data->address_map->older, section->start);
    Bytes newer = image_bytes_at(data->address_map->newer, section->start + shift);
    size_t size = lesser(section->end - section->start, lesser(older.size, newer.size));
    set_equivalent(data, section->start, section->start + size, true);
    for (size_t chunk = 0, end; chunk < size; chunk = end) {
        end = lesser(size, chunk + CHUNK_BYTES);
        if (memcmp(older.data + chunk, newer.data + chunk, end - chunk) == 0)
            continue;
        for (size_t i = chunk; i < end; i++)
            if (older.data[i] != newer.data[i])
                set_equivalent(data, section->start + i, section->start + i + 1, false);
    }
}

/* From the first to the last code that has moved relative to data with this shift. */
static Range code_moved_against(const AddressMap *address_map, uint64_t shift)
{
    Range moved = {0, 0};
    VEC_EACH (piece, address_map->pieces)
        if (piece->shift != shift &&
            section_is_code(image_section_at(address_map->older, piece->start)))
            moved = (Range){moved.end ? moved.start : piece->start, piece->end};
    return moved;
}

/* A word may be the distance to code from its own place, or from that of a table that it is in. If
 * that code has moved and the word has not changed, it now leads to other code. Named objects are
 * mostly plain numbers, so in them only the distance to a function's start counts. */
static void exclude_stale_distances(DataEquivalence *data, const Section *section, uint64_t shift)
{
    const Image *image = data->older->image;
    Range moved = code_moved_against(data->address_map, shift);
    Bytes bytes = image_bytes_at(image, section->start);
    uint64_t end = moved.end ? lesser(section->end, section->start + bytes.size) : 0;
    for (uint64_t at = section->start + -section->start % TABLE_ENTRY_OFFSET;
         at + TABLE_ENTRY_OFFSET <= end; at += TABLE_ENTRY_OFFSET) {
        /* It is not known which table the word is in, if any, so this takes the bare distance. */
        int32_t distance;
        memcpy(&distance, bytes.data + (at - section->start), sizeof distance);
        if ((int64_t)at + distance < (int64_t)moved.start ||
            (int64_t)section->start + distance >= (int64_t)moved.end)
            continue;
        const Symbol *object = layout_object_at(data->older, at);
        if (!object || image_starts_function(image, at + distance) ||
            image_starts_function(image, object->start + distance))
            set_equivalent(data, at, at + TABLE_ENTRY_OFFSET, false);
    }
}

/* Whether the entry leads to code. One that cannot be read leads to address 0. */
static bool read_entry(const AddressMap *address_map, AddressPair table, uint64_t offset,
                       AddressPair *target)
{
    if (!jump_table_read(address_map->older, TABLE_ENTRY_OFFSET, table.older, offset,
                         &target->older) ||
        !jump_table_read(address_map->newer, TABLE_ENTRY_OFFSET, table.newer, offset,
                         &target->newer)) {
        *target = (AddressPair){0, 0};
        return false;
    }
    return section_is_code(image_section_at(address_map->older, target->older));
}

/* A named table may count its distances from any place in it that is pointed at, and lead to any
 * number of functions. Relative virtual tables do. */
static void exclude_stale_distances_from(DataEquivalence *data, AddressPair base)
{
    if (!data->address_map->has_moved || image_is_writable(data->older->image, base.older))
        return;
    const Symbol *object = layout_object_at(data->older, base.older);
    for (uint64_t at = base.older; object && at + TABLE_ENTRY_OFFSET <= object->end;
         at += TABLE_ENTRY_OFFSET) {
        AddressPair target;
        bool leads_to_code = read_entry(data->address_map, base, at - base.older, &target);
        bool is_empty = target.older == base.older;
        if (!leads_to_code && !is_empty)
            break;
        if (leads_to_code && !address_map_agree(data->address_map, target))
            set_equivalent(data, at, at + TABLE_ENTRY_OFFSET, false);
    }
}

static bool holds_for_loader(const DataEquivalence *data)
{
    const Image *image = data->older->image;
    const Segment *block = &image->thread_local_block;
    bool is_equivalent =
        block->bytes.size == 0 ||
        data_equivalence_holds(data, (Range){block->start, block->start + block->bytes.size});
    VEC_EACH (section, image->sections)
        if (section_is_data(section) && section->type != SHT_PROGBITS &&
            section->type != SHT_NOBITS)
            is_equivalent &= data_equivalence_holds(data, (Range){section->start, section->end});
    /* The loader may copy these into a program. */
    VEC_EACH (symbol, data->older->exports)
        if (symbol->type != STT_FUNC && symbol->type != STT_GNU_IFUNC &&
            symbol->start < symbol->end)
            is_equivalent &= data_equivalence_holds(data, (Range){symbol->start, symbol->end});
    return is_equivalent;
}

bool data_equivalence_compare(DataEquivalence *data, const AddressMap *address_map,
                              const Layout *older)
{
    const Image *before = address_map->older, *after = address_map->newer;
    *data = (DataEquivalence){.address_map = address_map, .older = older};
    Range stored = {before->sections.items->start, before->sections.items->start};
    VEC_EACH (section, before->sections)
        if (section->type != SHT_NOBITS)
            stored.end = greater(stored.end, section->end);
    if (stored.end - stored.start > MAX_STORED_BYTES)
        return false;
    data->alike = address_bits_new(stored);

    /* Of the loader's and the unwinder's tables, only the one that libc starts from is alike. */
    for (size_t i = 0; i < before->sections.count; i++) {
        const Section *section = &before->sections.items[i];
        uint64_t shift = after->sections.items[i].start - section->start;
        if (section->type == SHT_DYNAMIC) {
            set_equivalent(data, section->start, section->end, true);
        } else if (section_is_data(section)) {
            compare_bytes(data, section, shift);
            exclude_stale_distances(data, section, shift);
        }
    }
    for (size_t i = 0; i < before->relocations.count; i++) {
        const Relocation *slot = &before->relocations.items[i];
        AddressPair target = {slot->addend, after->relocations.items[i].addend};
        set_equivalent(data, slot->start, slot->end,
                       slot->kind != RELOCATION_RELATIVE ||
                           address_map_agree_as_pointer(address_map, 0, target));
        if (slot->kind == RELOCATION_RELATIVE)
            exclude_stale_distances_from(data, target);
    }
    return holds_for_loader(data);
}

void data_equivalence_free(DataEquivalence *data)
{
    free(data->alike.bits);
    map_free(&data->known_tables);
    map_free(&data->wrong_entries);
}

/* An offset that has not changed leads elsewhere if its target's segment has moved otherwise. */
static void exclude_stale_offsets_to_data(DataEquivalence *data, AddressPair table)
{
    for (uint64_t entry = table.older;; entry += TABLE_ENTRY_OFFSET) {
        AddressPair target;
        read_entry(data->address_map, table, entry - table.older, &target);
        if (entry + TABLE_ENTRY_OFFSET > data->alike.bounds.end ||
            !section_is_data(image_section_at(data->older->image, target.older)))
            break;
        if (!address_map_agree(data->address_map, target))
            set_equivalent(data, entry, entry + TABLE_ENTRY_OFFSET, false);
    }
}

/* A table leads into its function and that one's cold part. Its length is unknown, so the search
 * may run on into the next table and misread it. Hence an entry that is wrong by one reading stays
 * so, whatever other readings say. */
void data_equivalence_note_address(DataEquivalence *data, uint64_t site, AddressPair address)
{
    const Image *image = data->older->image;
    const FunctionRange *own = image_function_at(image, site), *cold = NULL;
    if (image->is_fixed || !section_is_data(image_section_at(image, address.older)) ||
        !map_add(&data->known_tables, address.older, own ? own->start : UINT64_MAX))
        return;
    exclude_stale_distances_from(data, address);
    AddressPair target;
    bool leads_to_code = read_entry(data->address_map, address, 0, &target);
    OffsetUse use = leads_to_code || section_is_data(image_section_at(image, target.older))
                        ? offset_table_use(image, site, NULL)
                        : OFFSETS_NOT_SHOWN;
    if (use == OFFSETS_TO_DATA)
        exclude_stale_offsets_to_data(data, address);
    bool is_table = use == OFFSETS_TO_CODE && !image_is_writable(image, address.older);
    for (uint64_t offset = 0; read_entry(data->address_map, address, offset, &target);
         offset += TABLE_ENTRY_OFFSET) {
        uint64_t entry = address.older + offset;
        const FunctionRange *function = image_function_at(image, target.older);
        bool is_own = own && target.older >= own->start && target.older <= own->end;
        if (!is_own && cold && function != cold)
            break;
        cold = is_own ? cold : function;
        if (!address_map_agree(data->address_map, target)) {
            map_add(&data->wrong_entries, entry, 0);
            set_equivalent(data, entry, entry + TABLE_ENTRY_OFFSET, false);
        } else if (is_table && is_own && !layout_object_at(data->older, entry) &&
                   !map_get(&data->wrong_entries, entry, 0)) {
            set_equivalent(data, entry, entry + TABLE_ENTRY_OFFSET, true);
        }
    }
}
