/* The solvers find which definitions of shared memory reach which uses. Start here, and at alocs.h
 * for their terms. exhaustive.h answers for all uses at once; this one answers for one, on demand,
 * after Duesterwald, Gupta and Soffa. demand.c works through an example.
 *
 * A query follows one a-loc from a point, backwards or forwards, along valid paths: those on which
 * each return goes back to its own call. A Demand owns its arrays and borrows the a-locs.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_DEMAND_H
#define OFFLINE_DATAFLOW_SOLVERS_DEMAND_H

#include "offline/dataflow/solvers/alocs.h"

/* `integrate` joins a program's functions one call at a time. These are the calls that it has
 * *opened* so far; no path goes through a *closed* one. The owner may open more between queries. */
typedef struct {
    Bits *is_open; /* by call edge */
    Ids opened;    /* in order */
} OpenCalls;

/* What a query collects on each path, and what ends the path. */
typedef struct {
    bool is_forward;
    unsigned finds, stops; /* sets of OccurrenceKind */
} Search;

#define REACHING_DEFINITIONS                                                                       \
    ((Search){.is_forward = false, .finds = OCCURRENCE_DEFINITION, .stops = OCCURRENCE_KILL})
#define REACHABLE_USES                                                                             \
    ((Search){.is_forward = true, .finds = OCCURRENCE_USE, .stops = OCCURRENCE_KILL})

typedef struct {
    /* The answer to the last query. */
    Ids found;                /* occurrences, each once */
    uint64_t steps;           /* blocks that all queries have gone through, summaries aside */
    bool has_met_end_of_life; /* it came to where the a-loc's life, or the program, ends */
    bool has_met_boundary;    /* it came to an end of a function that it had not gone into */

    /* As given to demand_init and demand_cache_queries; read only. */
    bool caches_queries;
    Search search;
    const Alocs *alocs;
    const OpenCalls *open;

    struct DemandState *state; /* private, and made by the first query */
} Demand;

/* `open` is NULL if all calls are. The Demand must not move once it has answered a query. */
void demand_init(Demand *demand, const Alocs *alocs, Search search, const OpenCalls *open);
void demand_free(Demand *demand);

/* Before the first query: makes each keep its answers for later ones (query_cache.h). That pays
 * where many ask about one a-loc, with no call opened between them. */
void demand_cache_queries(Demand *demand);

/* A query stays in the function where it starts, and what that calls, unless it `ascends`. */

/* From just past an occurrence, in the search's direction. */
void demand_from_occurrence(Demand *demand, OccurrenceId id, bool ascends);

/* From where a search would come into a block. Backwards, that is just before the block's call. */
void demand_from_block(Demand *demand, AlocId aloc, BlockId block, bool ascends);

/* Forwards through one callee, and if it `goes_on`, past the call too. It ascends. */
void demand_into_call(Demand *demand, AlocId aloc, CallEdgeId call_edge, bool goes_on);

/* Forwards from where a call comes back, by a return or by a throw. */
void demand_after_call(Demand *demand, AlocId aloc, CallId call, bool has_thrown, bool ascends);

/* Whether a search gets past a call, to or from an edge that leaves its block. */
bool demand_passes_call(Demand *demand, AlocId aloc, CallId call, bool has_thrown);
bool demand_passes_call_edge(Demand *demand, AlocId aloc, CallEdgeId call_edge, bool has_thrown);

static inline bool call_is_open(const OpenCalls *open, CallEdgeId call_edge)
{
    return !open || bits_have(open->is_open, call_edge);
}

#endif
