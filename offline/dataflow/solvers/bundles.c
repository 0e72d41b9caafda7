#include "offline/dataflow/solvers/bundles.h"

static unsigned kinds_of(const Cells *cells, const Cell *cell)
{
    unsigned kinds = 0;
    SPAN_ITEMS (touch, cells->touches, cell->touches)
        kinds |= touch->kind;
    return kinds;
}

/* Accesses are in the order of their nodes. */
static int compare_touches(const void *left, const void *right, void *cells)
{
    const Touch *touches = ((const Cells *)cells)->touches.items;
    const Touch *a = &touches[((const Listing *)left)->item],
                *b = &touches[((const Listing *)right)->item];
    int order = compare_numbers(((const Listing *)left)->key, ((const Listing *)right)->key);
    order = order ? order : compare_numbers(a->block, b->block);
    order = order ? order : compare_numbers(a->access, b->access);
    return order ? order : compare_numbers(a->cell, b->cell);
}

void bundles_build(Bundles *bundles, const Cells *cells)
{
    *bundles = (Bundles){.cells = {cells->program, cells->points_to, .lent_at = cells->lent_at}};
    Listings members = {0};
    Map known = {0};
    VEC_EACH (cell, cells->all) {
        unsigned kinds = kinds_of(cells, cell);
        if (!(kinds & TOUCH_USE) || !(kinds & TOUCH_DEFINITION))
            continue;
        uint32_t lender = cell->is_lent ? cells->points_to->leaders[cell->object] : NO_ID;
        uintptr_t number = kinds & TOUCH_KILL ? 0 : map_get(&known, cell->owner, lender);
        if (!number) {
            VEC_PUSH(bundles->cells.all, *cell);
            number = bundles->cells.all.count;
        }
        if (!(kinds & TOUCH_KILL))
            map_put(&known, cell->owner, lender, number);
        SPAN_EACH (touch, cell->touches)
            VEC_PUSH(members, (Listing){number - 1, touch});
    }
    if (members.count > 0)
        qsort_r(members.items, members.count, sizeof *members.items, compare_touches,
                (void *)cells);
    for (uint32_t i = 0; i < members.count; i++) {
        Touch touch = cells->touches.items[members.items[i].item];
        touch.cell = members.items[i].key;
        Span *span = &bundles->cells.all.items[touch.cell].touches;
        bool is_first = i == 0 || members.items[i - 1].key != touch.cell;
        *span = is_first ? (Span){i, 1} : (Span){span->first, span->count + 1};
        VEC_PUSH(bundles->cells.touches, touch);
        VEC_PUSH(bundles->real_touches, members.items[i].item);
    }
    free(members.items);
    map_free(&known);
}

void bundles_free(Bundles *bundles)
{
    free(bundles->cells.all.items);
    free(bundles->cells.touches.items);
    free(bundles->real_touches.items);
}
