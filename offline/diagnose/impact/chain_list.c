#include "offline/diagnose/impact/chain_list.h"

typedef struct {
    Impact *impact;
    ChainCriteria criteria;
} Lister;

/* A recording of the old build cannot show a chain that this lacks, or an edge into a new line. */
static uint32_t find_pending_test(const Impact *impact, LineId use, const ChainEntry *entry)
{
    bool leads_to_change = entry->to != NO_ID && changes_line(&impact->changes, entry->to);
    if (entry->impact.cause != CAUSE_NEW && !leads_to_change)
        return NO_ID;
    return nearest_tests_find_both(&impact->retesting.reaching, entry->definition,
                                   leads_to_change ? entry->to : use);
}

static void list_chain(void *context, LineId use, const ChainEntry *entry)
{
    Lister *lister = context;
    Impact *impact = lister->impact;
    AffectedChain chain = {use,   *entry, retesting_covering(&impact->retesting, use, entry),
                           NO_ID, NO_ID,  affected_paths_of(&impact->paths, use, entry)};
    if (!chain.tests) {
        chain.native_test =
            nearest_tests_find_native(&impact->retesting.nearest_tests, entry->definition, use);
        chain.pending_test = find_pending_test(impact, use, entry);
    }
    VEC_PUSH(impact->chains, chain);
    Certainty certainty = affected_certainty(&chain);
    chain_criteria_count_use(&lister->criteria, entry, certainty, impact->tallies);
    Certainty otherwise = chain.paths.total && certainty == COVERED_YES ? COVERED_NO : certainty;
    for (size_t i = 0; i < greater(chain.paths.total, 1); i++)
        tally_add(&impact->tallies[CRITERION_DU_PATHS],
                  i < chain.paths.covered ? COVERED_YES : otherwise);
}

static void count_changes(Impact *impact)
{
    VEC_EACH (change, impact->changes.all) {
        Certainty certainty = exercise_certainty(change->exercise);
        tally_add(&impact->tallies[CRITERION_EDGES], certainty);
        if (change->to == NO_ID)
            tally_add(&impact->tallies[CRITERION_NODES], certainty);
    }
}

/* Those of one distance and standing stay in the order of the source. */
static void keep_wanted_in_order(Lister *lister)
{
    Impact *impact = lister->impact;
    Listings wanted = {0};
    uint32_t last = 0;
    for (uint32_t i = 0; i < impact->chains.count; i++) {
        const AffectedChain *chain = &impact->chains.items[i];
        if (!chain_criteria_want(&lister->criteria, impact->options.criterion, &chain->entry,
                                 chain->tests))
            continue;
        uint32_t rank = chain->entry.impact.distance * STANDING_LIMIT + affected_standing(chain);
        VEC_PUSH(wanted, (Listing){rank, i});
        last = greater(last, rank);
        impact->by_cause[chain->entry.impact.cause]++;
    }
    size_t count = wanted.count;
    Lists order = lists_make(&wanted, last + 1);
    AffectedChain *ordered = allocate(count, sizeof *ordered);
    for (size_t i = 0; i < count; i++)
        ordered[i] = impact->chains.items[order.items[i]];
    free(impact->chains.items);
    impact->chains.items = ordered;
    impact->chains.count = impact->chains.capacity = count;
    lists_free(&order);
}

void list_affected_chains(Impact *impact)
{
    Lister lister = {impact, {.names = &impact->defined}};
    chain_table_visit(&impact->affected, list_chain, &lister);
    VEC_EACH (chain, impact->chains)
        chain_criteria_count_definition(&lister.criteria, &chain->entry, impact->tallies);
    count_changes(impact);
    keep_wanted_in_order(&lister);
    map_free(&lister.criteria.definitions);
}
