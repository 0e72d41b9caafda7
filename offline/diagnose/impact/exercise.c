#include "offline/diagnose/impact/exercise.h"

#include <assert.h>

typedef struct {
    Exercise *exercise;
    ExerciseVisitor *visit;
    void *context;
} Visit;

LineId exercise_new_line(const Exercise *exercise, LineId line)
{
    return exercise->side == SIDE_NEW
               ? line
               : partner_line(&exercise->comparison->partners[SIDE_OLD], line);
}

static void visit_affected(const Visit *visit, const NodePair *pair)
{
    Exercise *exercise = visit->exercise;
    const Program *program = program_on(exercise->comparison, exercise->side);
    ChainEntry entry = chain_entry(exercise->affected, program, pair);
    LineId use = exercise_new_line(exercise, program->nodes.items[pair->use].line);
    entry.definition = exercise_new_line(exercise, entry.definition);
    if (entry.to != NO_ID && (entry.to = exercise_new_line(exercise, entry.to)) == NO_ID)
        return;
    const ChainEntry *found = chain_table_find(exercise->affected, use, &entry);
    if (found)
        visit->visit(visit->context, pair, use, found);
}

static void visit_pair(void *context, const NodePair *pair)
{
    const Visit *visit = context;
    Exercise *exercise = visit->exercise;
    visit_affected(visit, pair);
    if (!exercise->deleted)
        return;
    const Program *program = program_on(exercise->comparison, exercise->side);
    ChainEntry entry = chain_entry(exercise->deleted, program, pair);
    LineId use = program->nodes.items[pair->use].line;
    const ChainEntry *found = chain_table_find(exercise->deleted, use, &entry);
    if (found)
        visit->visit(visit->context, pair, use, found);
}

void exercise_init(Exercise *exercise, Comparison *comparison, Side side, SiteTable *site_table,
                   ChainTable *affected, ChainTable *deleted)
{
    Analysis *analysis = &comparison->versions[side].analysis;
    assert(analysis->program.options.lines == &site_table->lines);
    assert(!deleted || side == SIDE_OLD);
    *exercise = (Exercise){
        .comparison = comparison, .side = side, .affected = affected, .deleted = deleted};
    observation_init(&exercise->observation, analysis, site_table);
    resolver_init(&exercise->resolver, analysis);
    resolver_set_filter(&exercise->resolver, observation_filter(&exercise->observation));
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

void exercise_visit(Exercise *exercise, ExerciseVisitor *visit, void *context)
{
    const Node *nodes = program_on(exercise->comparison, exercise->side)->nodes.items;
    VEC_EACH (node, exercise->observation.nodes)
        if (has_uses(exercise->affected, exercise_new_line(exercise, nodes[*node].line)) ||
            has_uses(exercise->deleted, nodes[*node].line))
            resolve_node(&exercise->resolver, *node, visit_pair,
                         &(Visit){exercise, visit, context});
}
