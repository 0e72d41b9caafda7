#include "offline/compare/tables.h"

#include "offline/compare/anchors.h"
#include "offline/compare/text.h"
#include "offline/compare/walk.h"

typedef enum {
    RELATIVE_JUMPS,
    ABSOLUTE_JUMPS,
    RELATIVE_STRINGS /* clang's, for a switch that yields string literals */
} TableKind;

static bool read_target(const Image *image, TableKind kind, uint64_t table, uint64_t offset,
                        uint64_t *target)
{
    if (kind == ABSOLUTE_JUMPS)
        return image->is_fixed && image_read(image, table + offset, target, sizeof *target);
    int32_t distance = 0;
    bool is_read = image_read(image, table + offset, &distance, sizeof distance);
    *target = table + distance;
    return is_read && distance != 0;
}

static bool pair_entry(Replay *replay, TableKind kind, AddressPair table, uint64_t offset)
{
    const BuildPair *pair = replay->pair;
    AddressPair target;
    if (!read_target(pair->old.image, kind, table.old, offset, &target.old) ||
        !read_target(pair->new.image, kind, table.new, offset, &target.new))
        return false;
    if (kind == RELATIVE_STRINGS) {
        /* Any small number would lead to some text, and in a stripped file this may be an array of
         * them. There, an unchanged entry is left to be compared as a number. */
        bool is_unchanged = shift_of(target) == shift_of(table);
        bool is_string =
            text_starts_at(&pair->old, target.old) || ranges_has(&replay->pointed, target.old);
        if (pair->old.image->is_fixed || !is_string ||
            !(is_unchanged ? pair->old.has_local_names && text_end(&pair->old, target.old)
                           : text_is_same(&pair->old, &pair->new, target)))
            return false;
        anchors_add(replay,
                    (Anchor){.at = target, .slot = table.old + offset, .may_be_number = true});
        return true;
    }
    const Function *function = image_function_at(pair->old.image, target.old);
    if (!(coverage_arrivals_at(replay->coverage, target.old) & 1U << RTS_EDGE_INDIRECT_JUMP) ||
        (kind == ABSOLUTE_JUMPS && !pair->old.has_local_names && function &&
         function->start == target.old))
        return false;
    walk_link(replay, target);
    return true;
}

/* The table's length is unknown, so it ends at the first entry read that does not fit. */
static bool pair_entries(Replay *replay, TableKind kind, AddressPair table, Range window)
{
    uint64_t width = kind == ABSOLUTE_JUMPS ? 8 : 4;
    bool found = false;
    for (Range read; ranges_next_inside(&replay->pointed, &window, &read);) {
        for (uint64_t entry = read.start; entry < read.end; entry += width) {
            if ((entry - table.old) % width != 0 || entry + width > read.end ||
                !pair_entry(replay, kind, table, entry - table.old))
                return found;
            ranges_add(&replay->settled, entry, entry + width);
            found = true;
        }
    }
    return found;
}

bool tables_pair_entries(Replay *replay, AddressPair table)
{
    const Layout *old = &replay->pair->old;
    const Section *section = image_section_at(old->image, table.old);
    if (!section || (section->flags & SHF_WRITE) || table.old % 4 != 0)
        return false;
    const Symbol *next = layout_object_after(old, table.old);
    Range window = {table.old, lesser(section->end, next ? next->start : UINT64_MAX)};
    bool found = pair_entries(replay, RELATIVE_JUMPS, table, window) ||
                 pair_entries(replay, ABSOLUTE_JUMPS, table, window) ||
                 pair_entries(replay, RELATIVE_STRINGS, table, window);
    if (found)
        ranges_normalise(&replay->settled);
    return found;
}
