/* What one recorded test did, in terms of a lifted program. It owns its arrays. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_OBSERVATION_H
#define OFFLINE_DIAGNOSE_COVERAGE_OBSERVATION_H

#include "offline/dataflow/chains/table.h"
#include "offline/diagnose/runs/test_runs.h"

typedef struct {
    NodeId definition, use, to; /* `to` is NO_ID for a c-use */
    int8_t reg;                 /* NO_REGISTER for memory */
} ObservedPair;

typedef struct {
    Analysis *analysis;
    SiteTable *site_table;
    Ids node_of_site; /* plus one; 0 until it is known */
    /* Of the test that was loaded last. */
    const Build *build;
    const Coverage *coverage;
    Bits *ran, *edges_taken, *call_edges_taken;
    Ids nodes; /* those that ran */
    /* For a native recording, `ran` and `nodes` take in assumed code, and `edges_taken` has only
     * what is proven. */
    bool is_native;
    Bits *seen, *edges_possible;
    VEC(ObservedPair) pairs;
    Span *pairs_at; /* by node */
    bool has_pairs;
    /* What may compute the result of a call. All go by the call's node, and hold for every test. */
    Bits *knows_producers;
    Bits *has_any_producer; /* there is an indirect call on the way */
    Map producers;          /* {call, producer} */
} Observation;

void observation_init(Observation *observation, Analysis *analysis, SiteTable *site_table);
void observation_free(Observation *observation);

/* False if the test ran no version of the program. The run must outlive the loaded test. */
bool observation_load(Observation *observation, const Run *run);

/* The node for an address of the version that the test ran, or NO_ID. */
NodeId observation_node(Observation *observation, uint64_t address);

/* Some pairs of a use, among which are all that have this definition. */
Span observation_pairs_near(const Observation *observation, NodeId use, NodeId definition);

/* The flows that the loaded test had. */
FlowFilter observation_filter(Observation *observation);

/* Fills `table` with the chains that the test runs cover. False if none has def-use pairs for a
 * version of the program. */
bool list_covered_chains(Analysis *analysis, TestRuns *test_runs, ChainTable *table);

/* The indirect calls that any test in the store made in this very binary, and those that came into
 * it from outside. The caller frees `items`. */
Transfers recorded_indirect_calls(const Store *store, const Binary *binary);

#endif
