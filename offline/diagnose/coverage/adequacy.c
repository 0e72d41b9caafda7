#include "offline/diagnose/coverage/adequacy.h"

#include "offline/diagnose/coverage/du_paths.h"

typedef struct {
    Adequacy *adequacy;
    VEC(const Build *) targets;
    Listings uses; /* {target, test} */
    /* Of the target that is being measured. */
    Analysis analysis;
    Observation observation;
    Resolver resolver;
    GraphRequirements graph;
    DuPaths paths;
    Transfers recorded_calls;
    uint32_t test;
} Meter;

static void add_chain(Meter *meter, const NodePair *pair, LineId use, ChainEntry entry)
{
    Adequacy *adequacy = meter->adequacy;
    chain_table_add(&adequacy->chains, use, entry);
    if (pair->write == NO_ID || map_get(&adequacy->defined, entry.variable, entry.definition))
        return;
    const char *name = meter->analysis.program.accesses.items[pair->write].name;
    map_put(&adequacy->defined, entry.variable, entry.definition,
            chain_table_name(&adequacy->chains, name ? name : "") + 1);
}

uint32_t adequacy_defined(const Adequacy *adequacy, const ChainEntry *entry)
{
    uintptr_t number = map_get(&adequacy->defined, entry->variable, entry->definition);
    return number ? number - 1 : entry->variable;
}

static void note_pair(void *context, const NodePair *pair)
{
    Meter *meter = context;
    Adequacy *adequacy = meter->adequacy;
    const Program *program = &meter->analysis.program;
    ChainEntry entry = chain_entry(&adequacy->chains, program, pair);
    LineId use = program->nodes.items[pair->use].line;
    ChainEntry *known = chain_table_find(&adequacy->chains, use, &entry);
    if (!known) {
        adequacy->unforeseen++;
        entry.kind = CHAIN_UNFORESEEN;
        add_chain(meter, pair, use, entry);
        chain_table_settle(&adequacy->chains);
        known = chain_table_find(&adequacy->chains, use, &entry);
    }
    if (!chain_is_covered(known))
        known->first_test = meter->test;
    nearest_tests_note_chain(&adequacy->nearest_tests, &entry, meter->test);
}

static void add_static_pair(void *context, const NodePair *pair)
{
    Meter *meter = context;
    ChainTable *chains = &meter->adequacy->chains;
    LineId use = meter->analysis.program.nodes.items[pair->use].line;
    ChainEntry entry = chain_entry(chains, &meter->analysis.program, pair);
    const ChainEntry *known = chain_table_find(chains, use, &entry);
    if (!known || entry.kind < known->kind)
        add_chain(meter, pair, use, entry);
}

static void note_lines(Adequacy *adequacy, const Program *program)
{
    Bits *has_code = bits_new(adequacy->site_table.lines.count);
    if (adequacy->has_code)
        bits_add_all(has_code, adequacy->has_code, adequacy->line_limit);
    free(adequacy->has_code);
    adequacy->has_code = has_code;
    adequacy->line_limit = adequacy->site_table.lines.count;
    for (NodeId id = 0; id < program->nodes.count; id++)
        if (program->nodes.items[id].block != NO_ID && node_is_in_scope(program, id))
            bits_add(has_code, program->nodes.items[id].line);
}

static bool start_target(Meter *meter, const Build *target)
{
    Adequacy *adequacy = meter->adequacy;
    const Scope *scope = adequacy->site_table.lines.scope;
    Error problem;
    meter->recorded_calls =
        recorded_indirect_calls(adequacy->test_runs.store, target->origin.binary);
    LiftOptions options = {target->origin, &adequacy->site_table.lines, &meter->recorded_calls,
                           false};
    if (!analysis_open(&meter->analysis, &options, &problem)) {
        VEC_PUSH(adequacy->skipped, copy_text(problem.message));
        blind_spots_add_failure(&adequacy->blind_spots, &target->origin, scope, problem.message);
        analysis_free(&meter->analysis);
        free(meter->recorded_calls.items);
        return false;
    }
    const Program *program = &meter->analysis.program;
    blind_spots_add_binary(&adequacy->blind_spots, &target->origin, scope);
    adequacy->optimised_functions += analysis_count_optimised(&meter->analysis);
    note_lines(adequacy, program);
    analysis_solve_all(&meter->analysis);
    resolver_init(&meter->resolver, &meter->analysis);
    resolve_all(&meter->resolver, add_static_pair, meter);
    chain_table_settle(&adequacy->chains);
    graph_requirements_list(&meter->graph, &adequacy->requirements, program);
    du_paths_list(&meter->paths, &adequacy->requirements, program);
    observation_init(&meter->observation, &meter->analysis, &adequacy->site_table);
    resolver_set_filter(&meter->resolver, observation_filter(&meter->observation));
    return true;
}

static void finish_target(Meter *meter)
{
    observation_free(&meter->observation);
    du_paths_free(&meter->paths);
    graph_requirements_free(&meter->graph);
    resolver_free(&meter->resolver);
    analysis_free(&meter->analysis);
    free(meter->recorded_calls.items);
}

static void count_run(Meter *meter, const Run *run)
{
    Adequacy *adequacy = meter->adequacy;
    Observation *observation = &meter->observation;
    if (!observation_load(observation, run))
        return;
    VEC_EACH (node, observation->nodes)
        nearest_tests_note_line(&adequacy->nearest_tests,
                                meter->analysis.program.nodes.items[*node].line, meter->test);
    graph_requirements_cover(&meter->graph, &adequacy->requirements, observation);
    if (!observation->has_pairs)
        return;
    du_paths_cover(&meter->paths, &adequacy->requirements, observation);
    VEC_EACH (node, observation->nodes)
        resolve_node(&meter->resolver, *node, note_pair, meter);
}

static uint32_t target_number(Meter *meter, const Build *target)
{
    for (uint32_t i = 0; i < meter->targets.count; i++)
        if (rts_same_hash(meter->targets.items[i]->origin.binary->hash,
                          target->origin.binary->hash))
            return i;
    VEC_PUSH(meter->targets, target);
    return meter->targets.count - 1;
}

static void note_targets(Meter *meter, const Run *run)
{
    Adequacy *adequacy = meter->adequacy;
    unsigned recorded = run->inspection.recording.recorded;
    adequacy->counted_tests++;
    adequacy->tests_with_pairs += (recorded & RTS_RECORD_DEF_USE) != 0;
    adequacy->tests_with_paths += (recorded & RTS_RECORD_DEF_USE) && (recorded & RTS_RECORD_PATHS);
    VEC_EACH (build, run->builds)
        if (*build)
            VEC_PUSH(meter->uses, (Listing){target_number(meter, (*build)->target), meter->test});
}

/* The first target is measured while the tests are read to find the others. */
static void measure_first(Meter *meter)
{
    TestRuns *test_runs = &meter->adequacy->test_runs;
    bool has_tried = false, has_started = false;
    for (meter->test = 0; meter->test < test_runs->all.count; meter->test++) {
        Run run;
        bool counts = test_run_open(test_runs, &test_runs->all.items[meter->test], &run);
        /* A build that no recording fits is still there to be covered. */
        VEC_EACH (build, run.builds)
            if (*build)
                target_number(meter, (*build)->target);
        if (!has_tried && meter->targets.count > 0) {
            has_tried = true;
            has_started = start_target(meter, meter->targets.items[0]);
        }
        if (counts)
            note_targets(meter, &run);
        if (counts && has_started)
            count_run(meter, &run);
        run_close(&run);
    }
    if (has_started)
        finish_target(meter);
}

static void measure_other(Meter *meter, uint32_t target)
{
    TestRuns *test_runs = &meter->adequacy->test_runs;
    if (!start_target(meter, meter->targets.items[target]))
        return;
    VEC_EACH (use, meter->uses) {
        Run run = {0};
        meter->test = use->item;
        if (use->key == target && test_run_open(test_runs, &test_runs->all.items[use->item], &run))
            count_run(meter, &run);
        run_close(&run);
    }
    finish_target(meter);
}

bool adequacy_measure(Adequacy *adequacy, const Store *store, const Scope *scope, Error *error)
{
    *adequacy = (Adequacy){0};
    site_table_init(&adequacy->site_table, scope);
    chain_table_init(&adequacy->chains, &adequacy->site_table.lines, FACT_FIRST_TEST);
    if (!test_runs_list(&adequacy->test_runs, store, &adequacy->site_table, error))
        return false;
    adequacy->test_runs.prefers_disk = true;
    nearest_tests_init(&adequacy->nearest_tests, adequacy->test_runs.all.count);
    Meter meter = {.adequacy = adequacy};
    measure_first(&meter);
    for (uint32_t target = 1; target < meter.targets.count; target++)
        measure_other(&meter, target);
    blind_spots_match_lines(&adequacy->blind_spots, &adequacy->site_table.lines);
    blind_spots_add_scope(&adequacy->blind_spots, scope);
    bool has_measured = meter.targets.count > adequacy->skipped.count;
    free(meter.targets.items);
    free(meter.uses.items);
    return has_measured ||
           FAIL(error, "%s",
                adequacy->skipped.count ? adequacy->skipped.items[0]
                                        : "no recording has a usable trace of a project binary");
}

void adequacy_free(Adequacy *adequacy)
{
    chain_table_free(&adequacy->chains);
    map_free(&adequacy->defined);
    requirements_free(&adequacy->requirements);
    nearest_tests_free(&adequacy->nearest_tests);
    free(adequacy->has_code);
    texts_free(&adequacy->skipped);
    blind_spots_free(&adequacy->blind_spots);
    site_table_free(&adequacy->site_table);
    test_runs_free(&adequacy->test_runs);
}

Texts adequacy_notes(const Adequacy *adequacy)
{
    Texts notes = {0};
    size_t stale = test_runs_count(&adequacy->test_runs, RUN_STATUS_OTHER_BUILD),
           unusable = adequacy->test_runs.all.count - adequacy->counted_tests - stale;
    if (stale)
        VEC_PUSH(notes, format_text("left out %zu test%s that changes could affect; record again",
                                    stale, plural_ending(stale)));
    if (unusable)
        VEC_PUSH(notes,
                 format_text("left out %zu test%s skipped, obsolete or without a usable trace",
                             unusable, unusable == 1 ? " that is" : "s that are"));
    if (adequacy->tests_with_pairs < adequacy->counted_tests)
        VEC_PUSH(notes, format_text("%zu of %zu tests were recorded without def-use, and count "
                                    "for nodes and edges alone",
                                    adequacy->counted_tests - adequacy->tests_with_pairs,
                                    adequacy->counted_tests));
    if (adequacy->unforeseen)
        VEC_PUSH(notes, format_text("the tests ran %zu chain%s that the static analysis did not "
                                    "foresee; they are counted",
                                    adequacy->unforeseen, plural_ending(adequacy->unforeseen)));
    if (adequacy->optimised_functions)
        VEC_PUSH(notes, optimised_note(adequacy->optimised_functions));
    blind_spots_list(&adequacy->blind_spots, &notes);
    return notes;
}
