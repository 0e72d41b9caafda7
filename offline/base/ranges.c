#include "offline/base/ranges.h"

#include <string.h>

#include "dwarf/support/extent.h"

void ranges_add(Ranges *ranges, uint64_t start, uint64_t end)
{
    if (start < end)
        VEC_PUSH(*ranges, (Range){start, end});
}

static bool is_normal(const Ranges *ranges)
{
    for (size_t i = 1; i < ranges->count; i++)
        if (ranges->items[i].start <= ranges->items[i - 1].end)
            return false;
    return true;
}

void ranges_normalise(Ranges *ranges)
{
    if (is_normal(ranges))
        return;
    extents_sort(EXTENTS(*ranges));
    size_t kept = 0;
    VEC_EACH (range, *ranges) {
        if (kept > 0 && range->start <= ranges->items[kept - 1].end)
            ranges->items[kept - 1].end = greater(ranges->items[kept - 1].end, range->end);
        else
            ranges->items[kept++] = *range;
    }
    ranges->count = kept;
}

void ranges_insert(Ranges *ranges, uint64_t start, uint64_t end)
{
    if (start >= end)
        return;
    size_t first = start ? extents_position(EXTENTS(*ranges), start - 1) : 0, after = first;
    for (; after < ranges->count && ranges->items[after].start <= end; after++) {
        start = lesser(start, ranges->items[after].start);
        end = greater(end, ranges->items[after].end);
    }
    size_t later = ranges->count - after;
    ranges->items = vec_grow(ranges->items, ranges->count, &ranges->capacity, sizeof(Range));
    memmove(&ranges->items[first + 1], &ranges->items[after], later * sizeof(Range));
    ranges->items[first] = (Range){start, end};
    ranges->count = first + 1 + later;
}

static bool includes(const Ranges *ranges, const Ranges *others)
{
    size_t next = 0;
    VEC_EACH (other, *others) {
        while (next < ranges->count && ranges->items[next].end < other->end)
            next++;
        if (next == ranges->count || ranges->items[next].start > other->start)
            return false;
    }
    return true;
}

void ranges_unite(Ranges *ranges, const Ranges *more)
{
    if (includes(ranges, more))
        return;
    size_t capacity = ranges->count + more->count, count = 0;
    Range *both = checked(reallocarray(NULL, capacity, sizeof *both));
    for (size_t i = 0, k = 0; i + k < capacity;) {
        bool is_own = k == more->count ||
                      (i < ranges->count && ranges->items[i].start < more->items[k].start);
        Range next = is_own ? ranges->items[i++] : more->items[k++];
        if (count > 0 && next.start <= both[count - 1].end)
            both[count - 1].end = greater(both[count - 1].end, next.end);
        else
            both[count++] = next;
    }
    free(ranges->items);
    *ranges = (Ranges){.items = both, .count = count, .capacity = capacity};
}

void ranges_intersect(Ranges *ranges, const Ranges *others)
{
    if (includes(others, ranges))
        return;
    Ranges common = {0};
    for (size_t i = 0, k = 0; i < ranges->count && k < others->count;) {
        Range own = ranges->items[i], other = others->items[k];
        ranges_add(&common, greater(own.start, other.start), lesser(own.end, other.end));
        i += own.end <= other.end;
        k += other.end <= own.end;
    }
    free(ranges->items);
    *ranges = common;
}

bool ranges_has(const Ranges *ranges, uint64_t address)
{
    return extents_find(EXTENTS(*ranges), address) != NULL;
}

bool ranges_meet(const Ranges *ranges, uint64_t start, uint64_t end)
{
    Range part;
    return ranges_next_inside(ranges, &(Range){start, end}, &part);
}

bool ranges_next_inside(const Ranges *ranges, Range *window, Range *part)
{
    size_t index = extents_position(EXTENTS(*ranges), window->start);
    if (index == ranges->count)
        return false;
    *part = (Range){greater(window->start, ranges->items[index].start),
                    lesser(window->end, ranges->items[index].end)};
    window->start = part->end;
    return part->start < part->end;
}

bool ranges_next_outside(const Ranges *ranges, Range *window, Range *part)
{
    size_t index = extents_position(EXTENTS(*ranges), window->start);
    if (index < ranges->count && ranges->items[index].start <= window->start)
        window->start = ranges->items[index++].end;
    *part = *window;
    if (index < ranges->count)
        part->end = lesser(part->end, ranges->items[index].start);
    window->start = part->end;
    return part->start < part->end;
}
