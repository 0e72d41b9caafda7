#include "offline/diagnose/impact/chain_coverage.h"

#include <assert.h>

typedef struct {
    ChainCoverage *coverage;
    CoveredChainVisitor *visit;
    void *context;
} Visit;

LineId chain_coverage_newer_line(const ChainCoverage *coverage, LineId line)
{
    return coverage->side == SIDE_NEW
               ? line
               : partner_line(&coverage->comparison->partners[SIDE_OLD], line);
}

static void visit_affected(const Visit *visit, const NodePair *pair)
{
    ChainCoverage *coverage = visit->coverage;
    const Program *program = program_on(coverage->comparison, coverage->side);
    ChainEntry entry = chain_entry(coverage->affected, program, pair);
    LineId use = chain_coverage_newer_line(coverage, program->nodes.items[pair->use].line);
    entry.definition = chain_coverage_newer_line(coverage, entry.definition);
    if (entry.to != NO_ID && (entry.to = chain_coverage_newer_line(coverage, entry.to)) == NO_ID)
        return;
    const ChainEntry *found = chain_table_find(coverage->affected, use, &entry);
    if (found)
        visit->visit(visit->context, pair, use, found);
}

static void visit_pair(void *context, const NodePair *pair)
{
    const Visit *visit = context;
    ChainCoverage *coverage = visit->coverage;
    visit_affected(visit, pair);
    if (!coverage->deleted)
        return;
    const Program *program = program_on(coverage->comparison, coverage->side);
    ChainEntry entry = chain_entry(coverage->deleted, program, pair);
    LineId use = program->nodes.items[pair->use].line;
    const ChainEntry *found = chain_table_find(coverage->deleted, use, &entry);
    if (found)
        visit->visit(visit->context, pair, use, found);
}

void chain_coverage_init(ChainCoverage *coverage, Comparison *comparison, Side side,
                         SiteTable *site_table, ChainTable *affected, ChainTable *deleted)
{
    Analysis *analysis = &comparison->versions[side].analysis;
    assert(analysis->program.options.lines == &site_table->lines);
    assert(!deleted || side == SIDE_OLD);
    *coverage = (ChainCoverage){
        .comparison = comparison, .side = side, .affected = affected, .deleted = deleted};
    observation_init(&coverage->observation, analysis, site_table);
    resolver_init(&coverage->resolver, analysis);
    resolver_set_filter(&coverage->resolver, observation_filter(&coverage->observation));
}

void chain_coverage_free(ChainCoverage *coverage)
{
    resolver_free(&coverage->resolver);
    observation_free(&coverage->observation);
}

static bool has_uses(const ChainTable *table, LineId line)
{
    return table && line < table->by_use.count && table->by_use.items[line].count > 0;
}

void chain_coverage_visit(ChainCoverage *coverage, CoveredChainVisitor *visit, void *context)
{
    const Node *nodes = program_on(coverage->comparison, coverage->side)->nodes.items;
    VEC_EACH (node, coverage->observation.nodes)
        if (has_uses(coverage->affected, chain_coverage_newer_line(coverage, nodes[*node].line)) ||
            has_uses(coverage->deleted, nodes[*node].line))
            resolve_node(&coverage->resolver, *node, visit_pair,
                         &(Visit){coverage, visit, context});
}
