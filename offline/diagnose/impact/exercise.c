#include "offline/diagnose/impact/exercise.h"

LineId exercise_new_line(const Exercise *exercise, LineId line)
{
    return exercise->side == SIDE_NEW
               ? line
               : partner_line(&exercise->comparison->partners[SIDE_OLD], line);
}

static void visit_affected(Exercise *exercise, const NodeChain *link)
{
    const Program *program = program_on(exercise->comparison, exercise->side);
    ChainEntry entry = chain_entry(exercise->affected, program, link);
    LineId use = exercise_new_line(exercise, program->nodes.items[link->use].line);
    entry.definition = exercise_new_line(exercise, entry.definition);
    if (entry.to != NO_ID && (entry.to = exercise_new_line(exercise, entry.to)) == NO_ID)
        return;
    const ChainEntry *found = chain_table_find(exercise->affected, use, &entry);
    if (found)
        exercise->visit(exercise->context, link, use, found);
}

static void visit_link(void *context, const NodeChain *link)
{
    Exercise *exercise = context;
    visit_affected(exercise, link);
    if (!exercise->deleted)
        return;
    const Program *program = program_on(exercise->comparison, exercise->side);
    ChainEntry entry = chain_entry(exercise->deleted, program, link);
    LineId use = program->nodes.items[link->use].line;
    const ChainEntry *found = chain_table_find(exercise->deleted, use, &entry);
    if (found)
        exercise->visit(exercise->context, link, use, found);
}

void exercise_start(Exercise *exercise, SiteTable *site_table)
{
    Analysis *analysis = &exercise->comparison->versions[exercise->side].analysis;
    observation_init(&exercise->observation, analysis, site_table);
    exercise->resolver = (Resolver){analysis, observation_flows(&exercise->observation), visit_link,
                                    .context = exercise};
}

void exercise_free(Exercise *exercise)
{
    resolver_free(&exercise->resolver);
    observation_free(&exercise->observation);
}

static bool has_uses(const ChainTable *table, LineId line)
{
    return table && line < table->by_use.count && table->by_use.items[line].count > 0;
}

void exercise_visit(Exercise *exercise)
{
    const Node *nodes = program_on(exercise->comparison, exercise->side)->nodes.items;
    VEC_EACH (node, exercise->observation.nodes)
        if (has_uses(exercise->affected, exercise_new_line(exercise, nodes[*node].line)) ||
            has_uses(exercise->deleted, nodes[*node].line))
            resolve_node(&exercise->resolver, *node);
}
