/* What the criteria ask of a set of chains. Some ask for each chain, and some for one chain of each
 * definition, so count all the chains' uses first, and then their definitions.
 *
 * Zeroed, both structures are empty. They own their maps.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_CHAIN_CRITERIA_H
#define OFFLINE_DIAGNOSE_COVERAGE_CHAIN_CRITERIA_H

#include "offline/dataflow/chains/table.h"
#include "offline/diagnose/coverage/criteria.h"

/* The name by which a chain's definition knows its variable. The chain has the name at its use, so
 * one write through a pointer starts chains of many names. */
typedef struct {
    Map numbers; /* by variable and definition, plus one */
} DefinedNames;

/* `entry` is that of the pair in `table`. */
void defined_names_note(DefinedNames *names, ChainTable *table, const Program *program,
                        const NodePair *pair, const ChainEntry *entry);

typedef struct {
    const DefinedNames *names; /* borrowed; set it first */
    Map definitions;
} ChainCriteria;

/* Each adds to `tallies`, which has one for each criterion. Du-paths are the caller's to count. */
void chain_criteria_count_use(ChainCriteria *criteria, const ChainEntry *entry, Certainty certainty,
                              Tally *tallies);
void chain_criteria_count_definition(ChainCriteria *criteria, const ChainEntry *entry,
                                     Tally *tallies);

/* Whether the criterion counts a covered chain, or would gain by an uncovered one. */
bool chain_criteria_want(const ChainCriteria *criteria, Criterion criterion,
                         const ChainEntry *entry, bool is_covered);

#endif
