/* Which of the affected chains a recorded test covers, in the old build or in the new. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_CHAIN_COVERAGE_H
#define OFFLINE_DIAGNOSE_IMPACT_CHAIN_COVERAGE_H

#include "offline/diagnose/coverage/observation.h"
#include "offline/diagnose/impact/comparison.h"

/* `entry` is in the table that `use` is a line of. `pair` is in the build that the test ran. */
typedef void CoveredChainVisitor(void *context, const NodePair *pair, LineId use,
                                 const ChainEntry *entry);

/* It borrows the comparison and the tables, and must not move. */
typedef struct {
    Comparison *comparison;
    Side side;
    ChainTable *affected, *deleted;
    Observation observation; /* load a test into this */
    Resolver resolver;
} ChainCoverage;

/* The site table is the one of that side's lines. `deleted` is NULL to leave those chains out; only
 * the older build has them. */
void chain_coverage_init(ChainCoverage *coverage, Comparison *comparison, Side side,
                         SiteTable *site_table, ChainTable *affected, ChainTable *deleted);
void chain_coverage_free(ChainCoverage *coverage);

/* Visits the chains of the test that `observation` has loaded, some of them more than once. */
void chain_coverage_visit(ChainCoverage *coverage, CoveredChainVisitor *visit, void *context);

/* A line of its side as the new build has it, or NO_ID. */
LineId chain_coverage_newer_line(const ChainCoverage *coverage, LineId line);

#endif
