#include "offline/select/diff/tables.h"

#include "offline/binary/jump_table.h"
#include "offline/binary/offset_table.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"

/* Steps through the entries of a table that the test read. */
typedef struct {
    const Lockstep *lockstep;
    AddressPair table;
    TableEntry width;
    Range window, read;
    uint64_t entry;     /* the older address of the current one */
    AddressPair target; /* and where it leads */
} Entries;

static Entries entries_of(const Lockstep *lockstep, AddressPair table, uint64_t limit,
                          TableEntry width)
{
    return (Entries){
        .lockstep = lockstep, .table = table, .width = width, .window = {table.older, limit}};
}

/* False at the end, or where what was read is no whole entry. */
static bool next_entry(Entries *entries)
{
    const BuildPair *pair = entries->lockstep->pair;
    if (entries->read.start == entries->read.end &&
        !ranges_next_inside(&entries->lockstep->pointed, &entries->window, &entries->read))
        return false;
    entries->entry = entries->read.start;
    entries->read.start += entries->width;
    uint64_t offset = entries->entry - entries->table.older;
    return offset % entries->width == 0 && entries->read.start <= entries->read.end &&
           jump_table_read(pair->older.image, entries->width, entries->table.older, offset,
                           &entries->target.older) &&
           jump_table_read(pair->newer.image, entries->width, entries->table.newer, offset,
                           &entries->target.newer);
}

/* The entry has been compared by where it leads, so its bytes may differ. */
static void settle(Lockstep *lockstep, const Entries *entries)
{
    ranges_insert(&lockstep->settled, entries->entry, entries->entry + entries->width);
    map_add(&lockstep->known_tables, entries->table.older, 0);
}

static bool was_jumped_to(const Lockstep *lockstep, uint64_t address)
{
    return coverage_arrivals_at(lockstep->coverage, address) & 1U << RTS_EDGE_INDIRECT_JUMP;
}

static bool leads_to_data(const Entries *entries)
{
    uint64_t target = entries->target.older;
    return section_is_data(image_section_at(entries->lockstep->pair->older.image, target)) &&
           (target < entries->table.older || target >= entries->read.start);
}

/* Most data fails at its first entry, which spares the search through the code. */
static OffsetUse offset_use(Lockstep *lockstep, const PointerPair *pointer_pair, uint64_t limit)
{
    BuildPair *pair = lockstep->pair;
    Entries entries = entries_of(lockstep, pointer_pair->at, limit, TABLE_ENTRY_OFFSET);
    if (!pointer_pair->site || !next_entry(&entries) ||
        !(was_jumped_to(lockstep, entries.target.older) || leads_to_data(&entries)))
        return OFFSETS_NOT_SHOWN;
    OffsetUse use = map_get(&pair->offset_uses, pointer_pair->site, 0);
    if (use == OFFSETS_NOT_SHOWN)
        use = offset_table_use(pair->older.image, pointer_pair->site, lockstep->coverage);
    if (use != OFFSETS_NOT_SHOWN)
        map_put(&pair->offset_uses, pointer_pair->site, 0, use);
    return use;
}

/* The table's length is unknown, so it ends at the first entry read that led to no jump. Where the
 * code does not show a table, an entry may be a number as well, and must not have changed. */
static bool pair_relative_jumps(Lockstep *lockstep, AddressPair table, uint64_t limit,
                                bool is_shown)
{
    bool is_found = false;
    for (Entries entries = entries_of(lockstep, table, limit, TABLE_ENTRY_OFFSET);
         next_entry(&entries) && was_jumped_to(lockstep, entries.target.older);) {
        if (is_shown || shift_of(entries.target) == shift_of(table))
            walk_link(lockstep, entries.target);
        if (is_shown)
            settle(lockstep, &entries);
        is_found = is_shown;
    }
    return is_found;
}

/* An absolute entry would fit any table, so it must belong to the jump that follows `site`. */
static bool jumps_there_at_once(const Coverage *coverage, uint64_t site, uint64_t target)
{
    enum {
        JUMP_DISTANCE_BYTES = 24
    };
    size_t count = 0;
    const CoveredEdge *edges = NULL;
    for (uint64_t at = site; site && !edges && at < site + JUMP_DISTANCE_BYTES; at++)
        edges = coverage_edges_from(coverage, at, RTS_EDGE_INDIRECT_JUMP, &count);
    for (size_t i = 0; edges && i < count; i++)
        if (edges[i].to == rts_location(coverage->module, target))
            return true;
    return false;
}

static bool pair_absolute_jumps(Lockstep *lockstep, const PointerPair *pointer_pair, uint64_t limit)
{
    bool is_found = false;
    for (Entries entries = entries_of(lockstep, pointer_pair->at, limit, TABLE_ENTRY_ADDRESS);
         next_entry(&entries) &&
         jumps_there_at_once(lockstep->coverage, pointer_pair->site, entries.target.older);) {
        walk_link(lockstep, entries.target);
        settle(lockstep, &entries);
        is_found = true;
    }
    return is_found;
}

void tables_pair_offsets(Lockstep *lockstep, AddressPair table, uint64_t limit)
{
    for (Entries entries = entries_of(lockstep, table, limit, TABLE_ENTRY_OFFSET);
         next_entry(&entries) && leads_to_data(&entries);) {
        pointer_pairs_add(lockstep, (PointerPair){.at = entries.target, .slot = entries.entry});
        settle(lockstep, &entries);
    }
}

TargetKind tables_examine(Lockstep *lockstep, const PointerPair *pointer_pair)
{
    AddressPair table = pointer_pair->at;
    const Layout *older = &lockstep->pair->older;
    const Section *section = image_section_at(older->image, table.older);
    if (!section || (section->flags & SHF_WRITE) || table.older % TABLE_ENTRY_OFFSET != 0)
        return TARGET_UNNAMED;
    const Symbol *next = layout_object_after(older, table.older);
    uint64_t limit = lesser(section->end, next ? next->start : UINT64_MAX);
    OffsetUse use = offset_use(lockstep, pointer_pair, limit);
    if (use == OFFSETS_TO_DATA)
        return TARGET_OFFSETS;
    return pair_relative_jumps(lockstep, table, limit, use == OFFSETS_TO_CODE) ||
                   (older->image->is_fixed && pair_absolute_jumps(lockstep, pointer_pair, limit))
               ? TARGET_TABLE
               : TARGET_UNNAMED;
}

void tables_examine_object(Lockstep *lockstep, const PointerPair *pointer_pair,
                           const Symbol *object)
{
    OffsetUse use = offset_use(lockstep, pointer_pair, object->end);
    if (use == OFFSETS_TO_DATA)
        tables_pair_offsets(lockstep, pointer_pair->at, object->end);
    else if (use == OFFSETS_TO_CODE)
        pair_relative_jumps(lockstep, pointer_pair->at, object->end, true);
}
