#include "offline/diagnose/impact/associations.h"

#include <assert.h>

#include "offline/diagnose/impact/candidates.h"

enum {
    /* With more than this share of all reads to answer, the exhaustive solver is the faster. */
    EXHAUSTIVE_FROM_PERCENT = 20
};

typedef struct {
    Comparison *comparison;
    CandidateLines lines[SIDES];
    Ids nodes[SIDES];
    ChainTable before; /* the older build's, with FACT_SURVIVES */
    ChainTable near;   /* those of them that are within the depth */
    ChainTable *affected;
    DefinedNames *names;
    Bits *is_under_change; /* the new build's nodes that a changed condition decides on */
    Bits *is_in_change;    /* those of them that make up such a condition */
    Bits *is_edited;       /* its lines that have a changed node */
} Finder;

static bool is_reshaped(const Finder *finder, Side side, AccessId read)
{
    const Program *program = program_on(finder->comparison, side);
    return read == NO_ID ||
           bits_have(finder->lines[side].reshaped,
                     program->nodes.items[program->accesses.items[read].node].line);
}

static void list_reshaped(void *context, AccessId read, Listings *found)
{
    Finder *finder = context;
    if (!is_reshaped(finder, SIDE_OLD, read))
        return;
    const Ids *reaching = analysis_reaching(&finder->comparison->versions[SIDE_OLD].analysis, read);
    VEC_EACH (write, *reaching)
        VEC_PUSH(*found, (Listing){*write, 0});
}

static Reach reach_of_definition(const Comparison *comparison, Side side, const NodePair *pair)
{
    return pair->port < 0
               ? comparison_reach(comparison, side, pair->definition)
               : comparison_reach_argument(comparison, side, pair->definition, pair->port);
}

/* For a chain that only one build has. Its definition may lie anywhere, since an edit can open a
 * path for it, or close one. */
static uint32_t distance_of_difference(const Comparison *comparison, Side side,
                                       const NodePair *pair)
{
    Reach use = comparison_reach(comparison, side, pair->reader),
          definition = reach_of_definition(comparison, side, pair);
    if (pair->kind == CHAIN_PRIVATE)
        return 1;
    if (!use.pass)
        return comparison->versions[side].affected.distance + 1;
    uint32_t by_use = greater(use.distance + use.is_controlled, 1);
    return definition.pass ? lesser(by_use, greater(definition.distance + 1, use.distance))
                           : by_use;
}

static bool is_wanted(const Comparison *comparison, Side side, const NodePair *pair,
                      uint32_t distance)
{
    return (!comparison->depth || distance <= comparison->depth) &&
           !comparison_ignores(comparison, side, pair->definition) &&
           !comparison_ignores(comparison, side, pair->use);
}

static void add_older(void *context, const NodePair *pair)
{
    Finder *finder = context;
    const Comparison *comparison = finder->comparison;
    const Program *program = program_on(comparison, SIDE_OLD);
    LineId use = program->nodes.items[pair->use].line;
    chain_table_add(&finder->before, use, chain_entry(&finder->before, program, pair));
    if (comparison->sets_apart &&
        is_wanted(comparison, SIDE_OLD, pair, distance_of_difference(comparison, SIDE_OLD, pair)))
        chain_table_add(&finder->near, use, chain_entry(&finder->near, program, pair));
}

/* Lists the nodes on the affected lines, and the chains that the old build has there. */
static void prepare_side(void *context, Side side)
{
    Finder *finder = context;
    Analysis *analysis = &finder->comparison->versions[side].analysis;
    const Program *program = &analysis->program;
    Ids nodes = {0};
    size_t accesses = 0;
    for (NodeId id = 0; id < program->nodes.count; id++) {
        const Node *node = &program->nodes.items[id];
        if (!bits_have(finder->lines[side].affected, node->line))
            continue;
        VEC_PUSH(nodes, id);
        if (side == SIDE_NEW || bits_have(finder->lines[side].reshaped, node->line))
            accesses += node->accesses.count;
    }
    if (100 * accesses > EXHAUSTIVE_FROM_PERCENT * program->accesses.count)
        analysis_solve_all(analysis);
    finder->nodes[side] = nodes;
    if (side == SIDE_NEW)
        return;
    Resolver resolver;
    resolver_init(&resolver, analysis);
    resolver_set_filter(&resolver, (FlowFilter){.context = finder, .definitions = list_reshaped});
    VEC_EACH (node, nodes)
        resolve_node(&resolver, *node, add_older, finder);
    chain_table_settle(&finder->near);
    chain_table_settle(&finder->before);
    resolver_free(&resolver);
}

static void mark_controlled(Finder *finder, NodeId branch)
{
    Sdg *sdg = &finder->comparison->versions[SIDE_NEW].sdg;
    Ids pending = {0};
    VEC_PUSH(pending, sdg_point(sdg, branch));
    while (pending.count > 0) {
        PointId from = pending.items[--pending.count];
        SDG_EACH (dependence, sdg, from, true) {
            const Point *point = &sdg->points.items[dependence->ends[1]];
            NodeId node = sdg_node_of(sdg, dependence->ends[1]);
            if (!dependence->is_control || bits_have(finder->is_under_change, node))
                continue;
            bits_add(finder->is_under_change, node);
            if (point->kind == POINT_NODE)
                VEC_PUSH(pending, dependence->ends[1]);
        }
    }
    free(pending.items);
}

static void find_changed_conditions(Finder *finder)
{
    const Comparison *comparison = finder->comparison;
    const Program *program = program_on(comparison, SIDE_NEW);
    Ids changed = {0};
    Bits *functions = bits_new(program->functions.count);
    bits_add_all(functions, comparison->partners[SIDE_NEW].is_edited, program->functions.count);
    VEC_EACH (reader, comparison->lost_readers)
        bits_add(functions, node_function(program, *reader));
    BITS_EACH (function, functions, program->real_functions)
        FUNCTION_NODES (id, program, function)
            if (program->nodes.items[id].decides == id &&
                comparison_has_changed_condition(comparison, id))
                VEC_PUSH(changed, id);
    VEC_EACH (branch, changed)
        mark_controlled(finder, *branch);
    VEC_EACH (branch, changed)
        SPAN_EACH (id, program->blocks.items[program->nodes.items[*branch].block].nodes)
            if (program->nodes.items[id].decides == *branch)
                bits_add(finder->is_in_change, id);
    bits_add_all(finder->is_under_change, finder->is_in_change, program->nodes.count);
    bits_add_all(finder->is_under_change, comparison->versions[SIDE_NEW].is_rerouted,
                 program->nodes.count);
    free(functions);
    free(changed.items);
}

static bool was_there(Finder *finder, const NodePair *pair)
{
    const Partners *partners = &finder->comparison->partners[SIDE_NEW];
    const Node *nodes = program_on(finder->comparison, SIDE_NEW)->nodes.items;
    ChainEntry older = {.variable = chain_table_name(&finder->before, pair->variable),
                        .definition = partner_line(partners, nodes[pair->definition].line),
                        .to = pair->to == NO_ID ? NO_ID : 0};
    size_t count;
    ChainEntry *found = chain_table_find_all(
        &finder->before, partner_line(partners, nodes[pair->use].line), &older, &count);
    for (size_t i = 0; i < count; i++)
        found[i].survives = true;
    return count > 0;
}

/* CAUSE_LIMIT if it is not affected. */
static Cause judge(Finder *finder, const NodePair *pair, uint32_t *distance)
{
    const Comparison *comparison = finder->comparison;
    Reach use = comparison_reach(comparison, SIDE_NEW, pair->reader),
          definition = reach_of_definition(comparison, SIDE_NEW, pair);
    if (is_reshaped(finder, SIDE_NEW, pair->read) && !was_there(finder, pair)) {
        *distance = distance_of_difference(comparison, SIDE_NEW, pair);
        return CAUSE_NEW;
    }
    bool is_under_change = bits_have(finder->is_under_change, pair->reader);
    *distance = bits_have(finder->is_in_change, pair->reader) ? 1
                : is_under_change && use.pass                 ? use.distance + 1U
                                                              : UINT32_MAX;
    if (!use.pass || !definition.pass)
        return is_under_change ? CAUSE_PATH : CAUSE_LIMIT;
    *distance = lesser(*distance, greater(definition.distance + 1, use.distance));
    bool is_decided = definition.is_controlled ||
                      bits_have(comparison->versions[SIDE_NEW].is_rerouted, pair->definition);
    LineId line = program_on(comparison, SIDE_NEW)->nodes.items[pair->definition].line;
    return is_decided && !bits_have(finder->is_edited, line) ? CAUSE_PATH : CAUSE_VALUE;
}

static void add_if_affected(void *context, const NodePair *pair)
{
    Finder *finder = context;
    const Program *program = program_on(finder->comparison, SIDE_NEW);
    uint32_t distance;
    Cause cause = judge(finder, pair, &distance);
    if (cause == CAUSE_LIMIT || !is_wanted(finder->comparison, SIDE_NEW, pair, distance))
        return;
    ChainEntry entry = chain_entry(finder->affected, program, pair);
    entry.impact = (ChainImpact){cause, lesser(distance, MAX_IMPACT_DISTANCE)};
    if (finder->names)
        defined_names_note(finder->names, finder->affected, program, pair, &entry);
    chain_table_add(finder->affected, program->nodes.items[pair->use].line, entry);
}

static void add_deleted(const Finder *finder, ChainTable *deleted)
{
    const ChainTable *before = &finder->before;
    for (LineId use = 0; use < before->by_use.count; use++)
        VEC_EACH (entry, before->by_use.items[use]) {
            Chain chain = chain_table_chain(before, use, entry);
            if (entry->survives ||
                (finder->comparison->sets_apart && !chain_table_has(&finder->near, &chain)))
                continue;
            ChainEntry copy = *entry;
            copy.variable = chain_table_name(deleted, before->names.texts.items[entry->variable]);
            chain_table_add(deleted, use, copy);
        }
    chain_table_settle(deleted);
}

void find_associations(Comparison *comparison, ChainTable *affected, ChainTable *deleted,
                       DefinedNames *names)
{
    const Program *program = program_on(comparison, SIDE_NEW);
    Finder finder = {.comparison = comparison,
                     .affected = affected,
                     .is_under_change = bits_new(program->nodes.count),
                     .names = names,
                     .is_in_change = bits_new(program->nodes.count),
                     .is_edited = bits_new(affected->lines->count)};
    assert(affected->fact == FACT_IMPACT);
    chain_table_init(&finder.before, deleted->lines, FACT_SURVIVES);
    chain_table_init(&finder.near, deleted->lines, FACT_NONE);
    BITS_EACH (id, comparison->versions[SIDE_NEW].is_changed, program->nodes.count)
        bits_add(finder.is_edited, program->nodes.items[id].line);
    find_candidate_lines(comparison, finder.lines);
    find_changed_conditions(&finder);
    for_both_sides(prepare_side, &finder);
    Resolver resolver;
    resolver_init(&resolver, &comparison->versions[SIDE_NEW].analysis);
    VEC_EACH (node, finder.nodes[SIDE_NEW])
        resolve_node(&resolver, *node, add_if_affected, &finder);
    chain_table_settle(affected);
    add_deleted(&finder, deleted);
    resolver_free(&resolver);
    chain_table_free(&finder.before);
    chain_table_free(&finder.near);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        free(finder.nodes[side].items);
        free(finder.lines[side].affected);
        free(finder.lines[side].reshaped);
    }
    free(finder.is_under_change);
    free(finder.is_in_change);
    free(finder.is_edited);
}
