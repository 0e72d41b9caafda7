#include "offline/dataflow/chains/schedule.h"

#include <assert.h>

/* When each pair of the whole program first has a path. A cross is the product of two searches,
 * which may leave by different callers, so only those pairs count. */
typedef struct {
    Analysis *analysis;
    uint32_t step;
    /* By read: {definition, step}. Those that have their step come last. */
    Listings *pairs;
    uint32_t *pending;    /* by access: how many of its pairs have none */
    uint32_t *offered_in; /* by definition */
    uint32_t offer;
    uint32_t *call_edge_steps;
    Bits *starts_at_entry; /* reads */
} Schedule;

static void note_cross(void *context, const Ids *definitions, const Ids *uses)
{
    Schedule *schedule = context;
    const Occurrence *occurrences = schedule->analysis->alocs.occurrences.items;
    schedule->offer++;
    VEC_EACH (definition, *definitions)
        schedule->offered_in[occurrences[*definition].access] = schedule->offer;
    VEC_EACH (use, *uses) {
        Listing *pairs = schedule->pairs[occurrences[*use].access].items;
        uint32_t *pending = &schedule->pending[occurrences[*use].access];
        for (uint32_t i = *pending; i-- > 0;) {
            AccessId definition = pairs[i].key;
            if (schedule->offered_in[definition] != schedule->offer)
                continue;
            schedule->pending[definition]--;
            pairs[i] = pairs[--*pending];
            pairs[*pending] = (Listing){definition, schedule->step};
        }
    }
}

static void schedule_units(Schedule *schedule, const OpenCalls *open)
{
    Analysis *analysis = schedule->analysis;
    const Alocs *alocs = &analysis->alocs;
    Demand backward;
    demand_init(&backward, alocs, REACHING_DEFINITIONS, open);
    demand_cache_queries(&backward);
    for (AccessId read = 0; read < analysis->program.accesses.count; read++) {
        const Ids *reaching = analysis_reaching(analysis, read);
        VEC_EACH (definition, *reaching) {
            VEC_PUSH(schedule->pairs[read], (Listing){*definition, NO_ID});
            schedule->pending[read]++;
            schedule->pending[*definition]++;
        }
    }
    for (OccurrenceId use = 0; use < alocs->occurrences.count; use++) {
        const Occurrence *occurrence = &alocs->occurrences.items[use];
        if (occurrence->kind != OCCURRENCE_USE ||
            !node_is_in_scope(&analysis->program,
                              analysis->program.accesses.items[occurrence->access].node))
            continue;
        demand_from_occurrence(&backward, use, true);
        note_cross(schedule, &backward.found, &(Ids){&use, 1, 1});
        /* In a whole program, what nothing defines is no caller's to supply. */
        bool is_supplied = analysis->program.main == NO_ID ||
                           analysis_reaching(analysis, occurrence->access)->count > 0;
        if (backward.has_met_boundary && !backward.has_met_end_of_life && is_supplied)
            bits_add(schedule->starts_at_entry, occurrence->access);
    }
    demand_free(&backward);
}

static void list_scheduled(void *context, AccessId read, Listings *found)
{
    const Schedule *schedule = context;
    for (size_t i = schedule->pending[read]; i < schedule->pairs[read].count; i++)
        VEC_PUSH(*found, schedule->pairs[read].items[i]);
}

static void list_entry(void *context, AccessId read, Listings *found)
{
    if (bits_have(((const Schedule *)context)->starts_at_entry, read))
        VEC_PUSH(*found, (Listing){FROM_ENTRY, 0});
}

static uint32_t step_of_call_edge(void *context, CallEdgeId call_edge)
{
    return ((const Schedule *)context)->call_edge_steps[call_edge];
}

typedef struct {
    const Program *program;
    ChainTable *steps, *table;
} Inputs;

static void add_input(void *context, const NodePair *pair)
{
    const Inputs *inputs = context;
    if (pair->kind != CHAIN_PARAMETER)
        return;
    LineId use = inputs->program->nodes.items[pair->use].line;
    ChainEntry as_step = chain_entry(inputs->steps, inputs->program, pair);
    /* A function that nothing calls, such as main, has these chains already. */
    if (!chain_table_find(inputs->steps, use, &as_step))
        chain_table_add(inputs->table, use, chain_entry(inputs->table, inputs->program, pair));
}

static void schedule_steps(Schedule *schedule, const IntegrationEdges *edges)
{
    Integrator integrator;
    integrator_init(&integrator, &schedule->analysis->alocs);
    for (CallEdgeId id = 0; id < schedule->analysis->program.call_edges.count; id++)
        schedule->call_edge_steps[id] = call_is_open(&integrator.open, id) ? 0 : NO_ID;
    schedule_units(schedule, &integrator.open);
    integrator_prune(&integrator, schedule->pending);
    VEC_EACH (edge, *edges) {
        schedule->step++;
        for (size_t i = integrator_open(&integrator, *edge); i < integrator.open.opened.count;
             i++) {
            schedule->call_edge_steps[integrator.open.opened.items[i]] = schedule->step;
            integrator_cross(&integrator, integrator.open.opened.items[i], note_cross, schedule);
        }
    }
    integrator_free(&integrator);
}

void integrate(Analysis *analysis, const IntegrationEdges *edges, ChainTable *steps,
               ChainTable *inputs)
{
    const Program *program = &analysis->program;
    size_t count = program->accesses.count;
    assert(steps->fact == FACT_STEP && inputs->fact == FACT_STEP);
    Schedule schedule = {.analysis = analysis,
                         .pairs = allocate(count, sizeof(Listings)),
                         .pending = allocate(count, sizeof(uint32_t)),
                         .offered_in = allocate(count, sizeof(uint32_t)),
                         .call_edge_steps = allocate(program->call_edges.count, sizeof(uint32_t)),
                         .starts_at_entry = bits_new(count)};
    analysis_solve_all(analysis);
    schedule_steps(&schedule, edges);
    Resolver resolver;
    resolver_init(&resolver, analysis);
    resolver_set_filter(&resolver, (FlowFilter){.context = &schedule,
                                                .definitions = list_scheduled,
                                                .step_of = step_of_call_edge});
    chain_table_fill(steps, &resolver, NULL);
    chain_table_settle(steps);
    resolver_set_filter(
        &resolver,
        (FlowFilter){.context = &schedule, .definitions = list_entry, .stops_at_entry = true});
    resolve_all(&resolver, add_input, &(Inputs){program, steps, inputs});
    chain_table_settle(inputs);
    resolver_free(&resolver);
    for (AccessId read = 0; read < count; read++)
        free(schedule.pairs[read].items);
    free(schedule.pairs);
    free(schedule.pending);
    free(schedule.offered_in);
    free(schedule.call_edge_steps);
    free(schedule.starts_at_entry);
}
