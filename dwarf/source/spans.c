#include "dwarf/source/spans.h"

#include <stdlib.h>

/* The stretch from one range boundary to the next. */
typedef struct {
    uint64_t low;
    void *value;
    size_t next_unclaimed;
} Cell;

bool di_spans_add(Arena *arena, Spans *spans, uint64_t low, uint64_t high, void *value)
{
    return low < high && ARRAY_PUSH(arena, spans, ((Span){low, high, value}));
}

static bool is_sorted_and_disjoint(const Spans *spans)
{
    for (size_t i = 1; i < spans->count; i++)
        if (spans->items[i].low < spans->items[i - 1].high)
            return false;
    return true;
}

static int compare_cells(const void *left, const void *right)
{
    const Cell *a = left, *b = right;
    return (a->low > b->low) - (a->low < b->low);
}

static size_t cut_into_cells(const Spans *spans, Cell *cells)
{
    for (size_t i = 0; i < spans->count; i++) {
        cells[2 * i].low = spans->items[i].low;
        cells[2 * i + 1].low = spans->items[i].high;
    }
    qsort(cells, 2 * spans->count, sizeof *cells, compare_cells);
    size_t count = 0;
    for (size_t i = 0; i < 2 * spans->count; i++) {
        if (count && cells[count - 1].low == cells[i].low)
            continue;
        cells[count] = (Cell){.low = cells[i].low, .next_unclaimed = count};
        count++;
    }
    return count;
}

/* Path halving keeps deep nests from being walked once per level. */
static size_t first_unclaimed(Cell *cells, size_t i)
{
    while (cells[i].next_unclaimed != i) {
        cells[i].next_unclaimed = cells[cells[i].next_unclaimed].next_unclaimed;
        i = cells[i].next_unclaimed;
    }
    return i;
}

static void claim_cells(Cell *cells, size_t count, Span span)
{
    const Cell *first =
        bsearch(&(Cell){.low = span.low}, cells, count, sizeof *cells, compare_cells);
    for (size_t i = first_unclaimed(cells, first - cells); cells[i].low < span.high;
         i = first_unclaimed(cells, i)) {
        cells[i].value = span.value;
        cells[i].next_unclaimed = i + 1;
    }
}

void di_spans_seal(Arena *arena, Spans *spans)
{
    if (spans->count < 2 || is_sorted_and_disjoint(spans))
        return;
    Cell *cells = calloc(2 * spans->count, sizeof *cells);
    size_t cell_count = cells ? cut_into_cells(spans, cells) : 0;
    for (size_t i = spans->count; cells && i-- > 0;)
        claim_cells(cells, cell_count, spans->items[i]);
    spans->count = 0;
    for (size_t i = 0; i + 1 < cell_count; i++)
        if (cells[i].value)
            di_spans_add(arena, spans, cells[i].low, cells[i + 1].low, cells[i].value);
    free(cells);
}

size_t di_spans_position(const Spans *spans, uint64_t address)
{
    size_t low = 0, high = spans->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (spans->items[middle].high <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void *di_spans_find(const Spans *spans, uint64_t address)
{
    size_t i = di_spans_position(spans, address);
    return i < spans->count && spans->items[i].low <= address ? spans->items[i].value : NULL;
}
