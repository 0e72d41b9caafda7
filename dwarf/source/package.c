#include "dwarf/source/package.h"

#include <string.h>

enum {
    WORD = 4,
    SIGNATURE = 8,
    GNU_INDEX = 2,
    STANDARD_INDEX = 5
};

/* The sections that are shared out, by their numbers in either index; 0 where it has none. */
static const struct {
    const char *name;
    unsigned gnu_id, standard_id;
} shared_sections[] = {{".debug_info.dwo", 1, 1},     {".debug_types.dwo", 2, 0},
                       {".debug_abbrev.dwo", 3, 3},   {".debug_loc.dwo", 5, 0},
                       {".debug_loclists.dwo", 0, 5}, {".debug_str_offsets.dwo", 6, 6},
                       {".debug_rnglists.dwo", 0, 8}};

static uint64_t item_at(Bytes array, uint64_t index, unsigned size)
{
    Bytes item = di_bytes_from(array, index * size);
    return di_take_unsigned(&item, size);
}

/* Probes the index's hash table as the standard prescribes. Rows count from 1; 0 is none. */
static uint64_t find_row(Bytes signatures, Bytes rows, uint64_t wanted)
{
    uint64_t slots = rows.size / WORD, mask = slots - 1;
    uint64_t slot = wanted & mask, step = (wanted >> 32 & mask) | 1;
    for (uint64_t tried = 0; tried < slots; tried++, slot = (slot + step) & mask) {
        uint64_t row = item_at(rows, slot, WORD);
        if (!row || item_at(signatures, slot, SIGNATURE) == wanted)
            return row;
    }
    return 0;
}

static FilePart find_part(Elf *package, Bytes index, uint64_t wanted)
{
    FilePart part = {.elf = package, .version = (unsigned)di_take_unsigned(&index, WORD)};
    uint64_t row_size = di_take_unsigned(&index, WORD) * WORD;
    uint64_t row_count = di_take_unsigned(&index, WORD);
    uint64_t slots = di_take_unsigned(&index, WORD);
    Bytes signatures = di_take_bytes(&index, slots * SIGNATURE);
    uint64_t row = find_row(signatures, di_take_bytes(&index, slots * WORD), wanted);
    part.section_ids = di_take_bytes(&index, row_size);
    if (index.overrun || !row || row > row_count ||
        (part.version != GNU_INDEX && part.version != STANDARD_INDEX))
        return (FilePart){0};
    part.offsets = di_bytes_from(index, (row - 1) * row_size);
    part.sizes = di_bytes_from(index, (row_count + row - 1) * row_size);
    return part;
}

FilePart di_package_unit(Arena *arena, Elf *package, uint64_t id)
{
    return find_part(package, di_section_read(arena, package, ".debug_cu_index", NULL), id);
}

FilePart di_package_type_unit(Arena *arena, Elf *package, uint64_t signature)
{
    return find_part(package, di_section_read(arena, package, ".debug_tu_index", NULL), signature);
}

static Bytes cut_share(const FilePart *part, Bytes section, unsigned id)
{
    for (size_t column = 0; id && column < part->section_ids.size / WORD; column++) {
        if (item_at(part->section_ids, column, WORD) == id) {
            Bytes rest = di_bytes_from(section, item_at(part->offsets, column, WORD));
            return di_take_bytes(&rest, item_at(part->sizes, column, WORD));
        }
    }
    return (Bytes){0};
}

Bytes di_part_read(Arena *arena, const FilePart *part, const char *name, uint64_t *address)
{
    Bytes section = di_section_read(arena, part->elf, name, address);
    for (size_t i = 0; part->version && i < sizeof shared_sections / sizeof *shared_sections; i++)
        if (strcmp(name, shared_sections[i].name) == 0)
            return cut_share(part, section,
                             part->version == GNU_INDEX ? shared_sections[i].gnu_id
                                                        : shared_sections[i].standard_id);
    return section;
}
