#include "offline/diagnose/coverage/observation.h"

#include <assert.h>

#include "offline/diagnose/coverage/proven_edges.h"

enum {
    FEW_PAIRS = 16
};

static const Program *program_of(const Observation *observation)
{
    return &observation->analysis->program;
}

void observation_init(Observation *observation, Analysis *analysis, SiteTable *site_table)
{
    const Program *program = &analysis->program;
    *observation = (Observation){.analysis = analysis,
                                 .site_table = site_table,
                                 .ran = bits_new(program->nodes.count),
                                 .seen = bits_new(program->nodes.count),
                                 .edges_possible = bits_new(program->edges.count),
                                 .edges_taken = bits_new(program->edges.count),
                                 .call_edges_taken = bits_new(program->call_edges.count),
                                 .knows_producers = bits_new(program->nodes.count),
                                 .has_any_producer = bits_new(program->nodes.count),
                                 .pairs_at = allocate(program->nodes.count, sizeof(Span))};
}

void observation_free(Observation *observation)
{
    free(observation->node_of_site.items);
    free(observation->ran);
    free(observation->seen);
    free(observation->edges_possible);
    free(observation->edges_taken);
    free(observation->call_edges_taken);
    free(observation->nodes.items);
    free(observation->pairs.items);
    free(observation->pairs_at);
    free(observation->knows_producers);
    free(observation->has_any_producer);
    map_free(&observation->producers);
}

/* The code that matters, as addresses of the build that the test ran; NULL for all. To give other
 * code its sites would take reading all the debug information. */
static const Ranges *lifted_part(const Observation *observation)
{
    return observation->build == observation->build->target ? program_of(observation)->options.part
                                                            : NULL;
}

NodeId observation_node(Observation *observation, uint64_t address)
{
    if (lifted_part(observation) && !ranges_has(lifted_part(observation), address))
        return NO_ID;
    SiteId site = site_table_site(observation->site_table, (Build *)observation->build, address);
    while (observation->node_of_site.count <= site)
        VEC_PUSH(observation->node_of_site, 0);
    uint32_t *known = &observation->node_of_site.items[site];
    if (site && !*known) {
        const Program *program = program_of(observation);
        NodeId node = program_node_at(program, observation->site_table->sites.items[site].address);
        *known = node != NO_ID && program->nodes.items[node].block != NO_ID ? node + 1 : NO_ID;
    }
    return *known == NO_ID ? NO_ID : *known - 1;
}

static NodeId node_at(Observation *observation, RtsLocation location)
{
    return rts_location_module(location) == observation->coverage->module
               ? observation_node(observation, rts_location_offset(location))
               : NO_ID;
}

static void note_node(Observation *observation, NodeId id, bool is_seen)
{
    const Program *program = program_of(observation);
    if (id != NO_ID && is_seen)
        bits_add(observation->seen, id);
    if (id == NO_ID || bits_have(observation->ran, id))
        return;
    bits_add(observation->ran, id);
    VEC_PUSH(observation->nodes, id);
    CallId call = program->nodes.items[id].call;
    if (call != NO_ID && !program->calls.items[call].is_indirect)
        SPAN_EACH (call_edge, program->calls.items[call].call_edges)
            bits_add(observation->call_edges_taken, call_edge);
}

static void note_code(Observation *observation, const Inspection *inspection, Range code)
{
    for (uint64_t at = code.start; at < code.end; at = build_next((Build *)observation->build, at))
        note_node(observation, observation_node(observation, at),
                  inspection_has_seen(inspection, observation->coverage->module, at));
}

static void note_edge(Observation *observation, const CoveredEdge *edge)
{
    const Program *program = program_of(observation);
    NodeId from = edge->from ? observation_node(observation, edge->from) : NO_ID,
           to = node_at(observation, edge->to);
    if (from == NO_ID || to == NO_ID)
        return;
    const Node *node = &program->nodes.items[from];
    LIST_EACH (id, program->edges_out, node->block)
        if (program->edges.items[*id].to == program->nodes.items[to].block)
            bits_add(observation->edges_taken, *id);
    SPAN_EACH (id, node->call == NO_ID ? (Span){0} : program->calls.items[node->call].call_edges)
        if (program->call_edges.items[id].callee == node_function(program, to))
            bits_add(observation->call_edges_taken, id);
}

static void note_pair(Observation *observation, const Pair *pair)
{
    NodeId use = node_at(observation, pair->use);
    if (use == NO_ID)
        return;
    ObservedPair seen = {
        node_at(observation, pair->definition), use,
        pair->branch ? node_at(observation, pair->to) : NO_ID,
        (int8_t)(pair->storage == RTS_STORAGE_REGISTER ? (int)pair->where : NO_REGISTER)};
    Span *span = &observation->pairs_at[seen.use];
    bool goes_on = span->count > 0 && span->first + span->count == observation->pairs.count;
    *span = goes_on ? (Span){span->first, span->count + 1} : (Span){observation->pairs.count, 1};
    VEC_PUSH(observation->pairs, seen);
}

static int compare_definitions(const void *left, const void *right)
{
    return compare_numbers(((const ObservedPair *)left)->definition,
                           ((const ObservedPair *)right)->definition);
}

/* The result of an indirect call may have a pair for each function of the program. */
static void sort_crowded_pairs(Observation *observation)
{
    VEC_EACH (node, observation->nodes) {
        Span span = observation->pairs_at[*node];
        if (span.count > FEW_PAIRS)
            qsort(observation->pairs.items + span.first, span.count, sizeof(ObservedPair),
                  compare_definitions);
    }
}

Span observation_pairs_near(const Observation *observation, NodeId use, NodeId definition)
{
    Span span = observation->pairs_at[use];
    if (span.count <= FEW_PAIRS)
        return span;
    const ObservedPair *pairs = observation->pairs.items;
    uint32_t low = span.first, high = span.first + span.count, end = high;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (pairs[middle].definition < definition)
            low = middle + 1;
        else
            high = middle;
    }
    while (high < end && pairs[high].definition == definition)
        high++;
    return (Span){low, high - low};
}

static void forget(Observation *observation)
{
    const Program *program = program_of(observation);
    VEC_EACH (pair, observation->pairs)
        observation->pairs_at[pair->use] = (Span){0};
    observation->pairs.count = observation->nodes.count = 0;
    observation->build = NULL;
    bits_clear(observation->ran, program->nodes.count);
    bits_clear(observation->seen, program->nodes.count);
    bits_clear(observation->edges_possible, program->edges.count);
    bits_clear(observation->edges_taken, program->edges.count);
    bits_clear(observation->call_edges_taken, program->call_edges.count);
}

bool observation_load(Observation *observation, const Run *run)
{
    RtsHash hash = program_of(observation)->options.origin.binary->hash;
    forget(observation);
    for (size_t i = 0; i < run->builds.count; i++) {
        const Build *build = run->builds.items[i];
        if (build && rts_same_hash(build->target->origin.binary->hash, hash)) {
            observation->build = build;
            observation->coverage = &run->inspection.coverages.items[i];
        }
    }
    if (!observation->build)
        return false;
    const Ranges *part = lifted_part(observation);
    VEC_EACH (range, observation->coverage->code) {
        Range rest = *range, inside;
        if (!part)
            note_code(observation, &run->inspection, rest);
        while (part && ranges_next_inside(part, &rest, &inside))
            note_code(observation, &run->inspection, inside);
    }
    observation->is_native = run->inspection.is_native;
    if (observation->is_native)
        proven_edges_find(observation);
    VEC_EACH (edge, observation->coverage->edges)
        note_edge(observation, edge);
    VEC_EACH (pair, run->inspection.pairs)
        note_pair(observation, pair);
    sort_crowded_pairs(observation);
    observation->has_pairs = run->inspection.recording.recorded & RTS_RECORD_DEF_USE;
    return true;
}

bool list_covered_chains(Analysis *analysis, TestRuns *test_runs, ChainTable *table)
{
    Observation observation;
    observation_init(&observation, analysis, test_runs->site_table);
    Resolver resolver;
    resolver_init(&resolver, analysis);
    resolver_set_filter(&resolver, observation_filter(&observation));
    bool has_tests = false;
    assert(test_runs->choice == TARGET_ON_DISK && table->lines == &test_runs->site_table->lines);
    VEC_EACH (test_run, test_runs->all) {
        Run run;
        if (test_run_open(test_runs, test_run, &run) && observation_load(&observation, &run) &&
            observation.has_pairs) {
            chain_table_fill(table, &resolver, &observation.nodes);
            has_tests = true;
        }
        run_close(&run);
    }
    chain_table_settle(table);
    resolver_free(&resolver);
    observation_free(&observation);
    return has_tests;
}

static void add_indirect_calls(Recording *recording, size_t module, Map *seen, Transfers *calls)
{
    Coverages coverages;
    if (coverage_load(recording, &coverages, &(Error){0}))
        VEC_EACH (edge, coverages.items[module].edges)
            if ((edge->kind == RTS_EDGE_INDIRECT_CALL || edge->kind == RTS_EDGE_INDIRECT_JUMP ||
                 edge->kind == RTS_EDGE_ENTRY) &&
                rts_location_module(edge->to) == module + 1 &&
                map_add(seen, edge->from, rts_location_offset(edge->to)))
                VEC_PUSH(*calls, (Transfer){edge->from, rts_location_offset(edge->to)});
    coverage_free(&coverages);
}

Transfers recorded_indirect_calls(const Store *store, const Binary *binary)
{
    Transfers calls = {0};
    Texts folders;
    Map seen = {0};
    store_list_tests(store, &folders, &(Error){0});
    VEC_EACH (folder, folders) {
        Recording recording;
        if (recording_load(&recording, *folder, &(Error){0}))
            for (size_t i = 0; i < recording.modules.count; i++)
                if (rts_same_hash(recording.modules.items[i].hash, binary->hash))
                    add_indirect_calls(&recording, i, &seen, &calls);
        recording_free(&recording);
    }
    texts_free(&folders);
    map_free(&seen);
    return calls;
}
