/* What a test ran and used in each module, over all its processes. Addresses are link-time
 * addresses in that module, but for those typed RtsLocation.
 */
#ifndef OFFLINE_STORE_COVERAGE_H
#define OFFLINE_STORE_COVERAGE_H

#include <assert.h>

#include "offline/base/ranges.h"
#include "offline/store/recording.h"

typedef struct {
    uint64_t from; /* 0 for a return or an entry */
    RtsEdgeKind kind;
    RtsLocation to;
    bool is_repeated;
} CoveredEdge;

static_assert(offsetof(CoveredEdge, from) == 0, "extents_from searches by the first word");

/* As strcmp: by source, kind and target. */
static inline int covered_edge_order(const CoveredEdge *a, const CoveredEdge *b)
{
    return a->from != b->from   ? (a->from < b->from ? -1 : 1)
           : a->kind != b->kind ? (a->kind < b->kind ? -1 : 1)
                                : compare_numbers(a->to, b->to);
}

/* A place that control reached other than by a direct branch, jump or call. */
typedef struct {
    uint64_t start, end;         /* one byte */
    unsigned kinds;              /* 1 << RtsEdgeKind */
    unsigned from_other_modules; /* how often: 0, 1, or more for "more than once" */
} Arrival;

/* A node of the tree of paths. Links are indices plus one, and 0 for none. */
typedef struct {
    uint64_t from, to; /* a root has only `to`, where its paths start */
    RtsEdgeKind kind;
    uint32_t first_child, sibling;
} PathStep;

typedef struct {
    uint32_t module;
    Ranges code;
    Ranges initial, pointed; /* see docs/trace-format.md */
    VEC(CoveredEdge) edges;  /* sorted by from, kind and to */
    VEC(Arrival) arrivals;   /* sorted */
    VEC(PathStep) steps;
    bool has_paths;
    bool is_one_process; /* and its edges are those that it took */

    /* A native recording has only these and `code`; binary/inference/ adds the rest. */
    bool is_native;
    Ranges assumed;          /* the part of `code` that was counted without being seen */
    uint64_t unbounded_site; /* code that may read any data at all; 0 if there is none */
} Coverage;

typedef VEC(Coverage) Coverages;

/* One item for each of the recording's modules. Free the result either way. */
bool coverage_load(Recording *recording, Coverages *coverages, Error *error);
void coverage_free(Coverages *coverages);

/* The same in two steps. The first gives only `code`, `initial` and `pointed`, and is far cheaper.
 */
bool coverage_load_ranges(Recording *recording, Coverages *coverages, Error *error);
bool coverage_load_edges(Recording *recording, Coverages *coverages, Error *error);

/* About how much memory they take. */
size_t coverage_bytes(const Coverages *coverages);

/* Sorts and merges the edges and ranges that were added, and derives the arrivals. */
void coverage_finish(Coverages *coverages);

/* The edges of a kind from an address: sets `count` and returns the first. */
const CoveredEdge *coverage_edges_from(const Coverage *coverage, uint64_t from, RtsEdgeKind kind,
                                       size_t *count);

/* The edge for the returns that arrived at an address, or NULL. */
const CoveredEdge *coverage_return_to(const Coverage *coverage, uint64_t address);

/* The kinds of arrival at an address; 0 if there was none. */
unsigned coverage_arrivals_at(const Coverage *coverage, uint64_t address);

#endif
