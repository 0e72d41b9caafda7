#include "offline/store/coverage_sets.h"

static void combine_ranges(Ranges *result, const Ranges *more, CoverageOperation operation)
{
    if (operation == COVERAGE_UNION)
        ranges_unite(result, more);
    else
        ranges_intersect(result, more);
}

/* The caller frees `items`. */
static Ranges without(const Ranges *all, const Ranges *some)
{
    Ranges rest = {0};
    VEC_EACH (range, *all)
        for (Range window = *range, part; ranges_next_outside(some, &window, &part);)
            VEC_PUSH(rest, part);
    return rest;
}

/* Most tests add few edges, so those are merged in from the back. */
static void unite_edges(Coverage *result, const Coverage *more)
{
    VEC(CoveredEdge) added = {0};
    size_t known = 0, count = result->edges.count;
    VEC_EACH (edge, more->edges) {
        int order = 1;
        while (known < count && (order = covered_edge_order(&result->edges.items[known], edge)) < 0)
            known++;
        if (order == 0)
            known++;
        else
            VEC_PUSH(added, *edge);
    }
    VEC_EACH (edge, added)
        VEC_PUSH(result->edges, *edge);
    for (CoveredEdge *edges = result->edges.items; added.count > 0;) {
        size_t last = count + added.count - 1;
        bool is_known_later =
            count > 0 && covered_edge_order(&edges[count - 1], &added.items[added.count - 1]) > 0;
        edges[last] = is_known_later ? edges[--count] : added.items[--added.count];
    }
    free(added.items);
}

static void intersect_edges(Coverage *result, const Coverage *more)
{
    size_t kept = 0, other = 0;
    VEC_EACH (edge, result->edges) {
        int order = 1;
        while (other < more->edges.count &&
               (order = covered_edge_order(&more->edges.items[other], edge)) < 0)
            other++;
        if (order == 0) {
            result->edges.items[kept++] = *edge;
            other++;
        }
    }
    result->edges.count = kept;
}

Coverages coverage_sets_start(const Coverages *first)
{
    Coverages result = {0};
    VEC_EACH (coverage, *first)
        VEC_PUSH(result, (Coverage){.module = coverage->module, .is_native = coverage->is_native});
    coverage_sets_combine(&result, first, COVERAGE_UNION);
    return result;
}

/* Until the finish, `assumed` holds its opposite: the code that was seen. */
void coverage_sets_combine(Coverages *result, const Coverages *more, CoverageOperation operation)
{
    assert(result->count == more->count);
    for (size_t i = 0; i < result->count; i++) {
        Coverage *into = &result->items[i];
        const Coverage *from = &more->items[i];
        combine_ranges(&into->code, &from->code, operation);
        if (into->is_native) {
            Ranges seen = without(&from->code, &from->assumed);
            combine_ranges(&into->assumed, &seen, operation);
            free(seen.items);
            continue;
        }
        combine_ranges(&into->initial, &from->initial, operation);
        combine_ranges(&into->pointed, &from->pointed, operation);
        (operation == COVERAGE_UNION ? unite_edges : intersect_edges)(into, from);
    }
}

void coverage_sets_finish(Coverages *result)
{
    VEC_EACH (coverage, *result) {
        VEC_EACH (edge, coverage->edges)
            edge->is_repeated = true;
        if (!coverage->is_native)
            continue;
        Ranges assumed = without(&coverage->code, &coverage->assumed);
        free(coverage->assumed.items);
        coverage->assumed = assumed;
    }
    coverage_finish(result);
}
