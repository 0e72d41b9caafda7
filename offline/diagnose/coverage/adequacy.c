#include "offline/diagnose/coverage/adequacy.h"

#include "offline/diagnose/coverage/du_paths.h"

typedef struct {
    Adequacy *adequacy;
    VEC(const Build *) targets;
    Listings uses; /* {target, test} */
    /* Of the target that is being measured. */
    Analysis analysis;
    Cleanup cleanup;
    Observation observation;
    Resolver resolver;
    GraphRequirements graph;
    DuPaths paths;
    Transfers recorded_calls;
    uint32_t test;
} Measurement;

static void add_chain(Measurement *measurement, const NodePair *pair, LineId use, ChainEntry entry)
{
    Adequacy *adequacy = measurement->adequacy;
    chain_table_add(&adequacy->chains, use, entry);
    defined_names_note(&adequacy->defined, &adequacy->chains, &measurement->analysis.program, pair,
                       &entry);
}

static Certainty certainty_between(const Adequacy *adequacy, LineId definition, LineId use)
{
    return nearest_tests_find_native(&adequacy->nearest_tests, definition, use) == NO_ID
               ? COVERED_NO
               : COVERED_MAYBE;
}

Certainty adequacy_of_chain(const Adequacy *adequacy, LineId use, const ChainEntry *entry)
{
    return chain_is_covered(entry) ? COVERED_YES
                                   : certainty_between(adequacy, entry->definition, use);
}

Certainty adequacy_of_requirement(const Adequacy *adequacy, const Requirement *requirement)
{
    if (requirement->is_covered)
        return COVERED_YES;
    if (requirement->criterion == CRITERION_DU_PATHS)
        return certainty_between(adequacy, requirement->from, requirement->line);
    return requirement->is_possible ? COVERED_MAYBE : COVERED_NO;
}

static void note_pair(void *context, const NodePair *pair)
{
    Measurement *measurement = context;
    Adequacy *adequacy = measurement->adequacy;
    const Program *program = &measurement->analysis.program;
    if (cleanup_has_pair(&measurement->cleanup, pair))
        return;
    ChainEntry entry = chain_entry(&adequacy->chains, program, pair);
    LineId use = program->nodes.items[pair->use].line;
    ChainEntry *known = chain_table_find(&adequacy->chains, use, &entry);
    if (!known) {
        adequacy->unforeseen++;
        entry.kind = CHAIN_UNFORESEEN;
        add_chain(measurement, pair, use, entry);
        chain_table_settle(&adequacy->chains);
        known = chain_table_find(&adequacy->chains, use, &entry);
    }
    if (!chain_is_covered(known))
        known->first_test = measurement->test;
    nearest_tests_note_chain(&adequacy->nearest_tests, &entry, measurement->test);
}

static void add_static_pair(void *context, const NodePair *pair)
{
    Measurement *measurement = context;
    ChainTable *chains = &measurement->adequacy->chains;
    if (cleanup_has_pair(&measurement->cleanup, pair))
        return;
    LineId use = measurement->analysis.program.nodes.items[pair->use].line;
    ChainEntry entry = chain_entry(chains, &measurement->analysis.program, pair);
    const ChainEntry *known = chain_table_find(chains, use, &entry);
    if (!known || entry.kind < known->kind || entry.is_certain > known->is_certain)
        add_chain(measurement, pair, use, entry);
}

static void note_lines(Adequacy *adequacy, const Cleanup *cleanup)
{
    const Program *program = cleanup->program;
    Bits *has_code = bits_new(adequacy->site_table.lines.count);
    if (adequacy->has_code)
        bits_add_all(has_code, adequacy->has_code, adequacy->line_limit);
    free(adequacy->has_code);
    adequacy->has_code = has_code;
    adequacy->line_limit = adequacy->site_table.lines.count;
    for (NodeId id = 0; id < program->nodes.count; id++)
        if (program->nodes.items[id].block != NO_ID && node_is_in_scope(program, id) &&
            !bits_have(cleanup->blocks, program->nodes.items[id].block))
            bits_add(has_code, program->nodes.items[id].line);
}

static bool start_target(Measurement *measurement, const Build *target)
{
    Adequacy *adequacy = measurement->adequacy;
    const Scope *scope = adequacy->site_table.lines.scope;
    Error problem;
    measurement->recorded_calls =
        recorded_indirect_calls(adequacy->test_runs.store, target->origin.binary);
    LiftOptions options = {target->origin, &adequacy->site_table.lines,
                           .recorded_calls = &measurement->recorded_calls};
    if (!analysis_open(&measurement->analysis, &options, &problem)) {
        VEC_PUSH(adequacy->skipped, copy_text(problem.message));
        blind_spots_add_failure(&adequacy->blind_spots, &target->origin, scope, problem.message);
        analysis_free(&measurement->analysis);
        free(measurement->recorded_calls.items);
        return false;
    }
    const Program *program = &measurement->analysis.program;
    blind_spots_add_binary(&adequacy->blind_spots, &target->origin, scope);
    adequacy->optimised_functions += analysis_count_optimised(&measurement->analysis);
    measurement->cleanup = cleanup_find(program);
    note_lines(adequacy, &measurement->cleanup);
    analysis_solve_all(&measurement->analysis);
    resolver_init(&measurement->resolver, &measurement->analysis);
    resolve_all(&measurement->resolver, add_static_pair, measurement);
    chain_table_settle(&adequacy->chains);
    graph_requirements_list(&measurement->graph, &adequacy->requirements, &measurement->cleanup);
    du_paths_list(&measurement->paths, &adequacy->requirements, &measurement->cleanup);
    observation_init(&measurement->observation, &measurement->analysis, &adequacy->site_table);
    resolver_set_filter(&measurement->resolver, observation_filter(&measurement->observation));
    return true;
}

static void finish_target(Measurement *measurement)
{
    observation_free(&measurement->observation);
    du_paths_free(&measurement->paths);
    graph_requirements_free(&measurement->graph);
    resolver_free(&measurement->resolver);
    cleanup_free(&measurement->cleanup);
    analysis_free(&measurement->analysis);
    free(measurement->recorded_calls.items);
}

static void count_run(Measurement *measurement, const Run *run)
{
    Adequacy *adequacy = measurement->adequacy;
    Observation *observation = &measurement->observation;
    if (!observation_load(observation, run))
        return;
    VEC_EACH (node, observation->nodes)
        nearest_tests_note_node(&adequacy->nearest_tests, observation, *node,
                                measurement->analysis.program.nodes.items[*node].line,
                                measurement->test);
    graph_requirements_cover(&measurement->graph, &adequacy->requirements, observation);
    if (!observation->has_pairs)
        return;
    du_paths_cover(&measurement->paths, &adequacy->requirements, observation);
    VEC_EACH (node, observation->nodes)
        resolve_node(&measurement->resolver, *node, note_pair, measurement);
}

static uint32_t target_number(Measurement *measurement, const Build *target)
{
    for (uint32_t i = 0; i < measurement->targets.count; i++)
        if (rts_same_hash(measurement->targets.items[i]->origin.binary->hash,
                          target->origin.binary->hash))
            return i;
    VEC_PUSH(measurement->targets, target);
    return measurement->targets.count - 1;
}

static void note_targets(Measurement *measurement, const Run *run)
{
    Adequacy *adequacy = measurement->adequacy;
    unsigned recorded = run->inspection.recording.recorded;
    adequacy->counted_tests++;
    adequacy->native_tests += run->inspection.is_native;
    adequacy->tests_with_pairs += (recorded & RTS_RECORD_DEF_USE) != 0;
    adequacy->tests_with_paths += (recorded & RTS_RECORD_DEF_USE) && (recorded & RTS_RECORD_PATHS);
    VEC_EACH (build, run->builds)
        if (*build)
            VEC_PUSH(measurement->uses,
                     (Listing){target_number(measurement, (*build)->target), measurement->test});
}

/* The first target is measured while the tests are read to find the others. */
static void measure_first(Measurement *measurement)
{
    TestRuns *test_runs = &measurement->adequacy->test_runs;
    bool has_tried = false, has_started = false;
    for (measurement->test = 0; measurement->test < test_runs->all.count; measurement->test++) {
        Run run;
        bool counts = test_run_open(test_runs, &test_runs->all.items[measurement->test], &run);
        /* A build that no recording fits is still there to be covered. */
        VEC_EACH (build, run.builds)
            if (*build)
                target_number(measurement, (*build)->target);
        if (!has_tried && measurement->targets.count > 0) {
            has_tried = true;
            has_started = start_target(measurement, measurement->targets.items[0]);
        }
        if (counts)
            note_targets(measurement, &run);
        if (counts && has_started)
            count_run(measurement, &run);
        run_close(&run);
    }
    if (has_started)
        finish_target(measurement);
}

static void measure_other(Measurement *measurement, uint32_t target)
{
    TestRuns *test_runs = &measurement->adequacy->test_runs;
    if (!start_target(measurement, measurement->targets.items[target]))
        return;
    VEC_EACH (use, measurement->uses) {
        Run run = {0};
        measurement->test = use->item;
        if (use->key == target && test_run_open(test_runs, &test_runs->all.items[use->item], &run))
            count_run(measurement, &run);
        run_close(&run);
    }
    finish_target(measurement);
}

static bool measure(Adequacy *adequacy, const Store *store, Scope scope, Error *error)
{
    *adequacy = (Adequacy){.scope = scope};
    site_table_init(&adequacy->site_table, &adequacy->scope);
    chain_table_init(&adequacy->chains, &adequacy->site_table.lines, FACT_FIRST_TEST);
    if (!test_runs_list(&adequacy->test_runs, store, &adequacy->site_table, TARGET_ON_DISK, error))
        return false;
    nearest_tests_init(&adequacy->nearest_tests, adequacy->test_runs.all.count);
    Measurement measurement = {.adequacy = adequacy};
    measure_first(&measurement);
    for (uint32_t target = 1; target < measurement.targets.count; target++)
        measure_other(&measurement, target);
    blind_spots_match_lines(&adequacy->blind_spots, &adequacy->site_table.lines);
    blind_spots_add_scope(&adequacy->blind_spots, &adequacy->scope);
    bool has_measured = measurement.targets.count > adequacy->skipped.count;
    free(measurement.targets.items);
    free(measurement.uses.items);
    return has_measured ||
           FAIL(error, "%s",
                adequacy->skipped.count ? adequacy->skipped.items[0]
                                        : "no recording has a usable trace of a project binary");
}

static bool has_only_test_code(const Adequacy *adequacy)
{
    bool has_tests = false;
    VEC_EACH (requirement, adequacy->requirements.all) {
        if (!requirement->apart)
            return false;
        has_tests |= requirement->apart == APART_TEST_CODE;
    }
    return has_tests;
}

bool adequacy_measure(Adequacy *adequacy, const Store *store, const Scope *scope, Error *error)
{
    Scope product = *scope;
    product.leaves_out_tests = true;
    bool is_measured = measure(adequacy, store, product, error);
    if (!is_measured || !has_only_test_code(adequacy))
        return is_measured;
    adequacy_free(adequacy);
    return measure(adequacy, store, *scope, error);
}

void adequacy_free(Adequacy *adequacy)
{
    chain_table_free(&adequacy->chains);
    map_free(&adequacy->defined.numbers);
    requirements_free(&adequacy->requirements);
    nearest_tests_free(&adequacy->nearest_tests);
    free(adequacy->has_code);
    texts_free(&adequacy->skipped);
    blind_spots_free(&adequacy->blind_spots);
    site_table_free(&adequacy->site_table);
    test_runs_free(&adequacy->test_runs);
}
