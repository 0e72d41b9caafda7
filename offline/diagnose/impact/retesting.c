#include "offline/diagnose/impact/retesting.h"

#include "offline/diagnose/impact/vicinity.h"

static void aim_at(Retesting *retesting, const Revision *revision, const char *recorded_path)
{
    FileCache *file_cache = &retesting->selector.file_cache;
    char *from = path_join(file_cache->store->root, recorded_path);
    file_cache_add_map(file_cache, from, revision->origins[SIDE_NEW].binary->path);
    free(from);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        test_runs_aim(&retesting->test_runs[side], recorded_path, &revision->origins[side]);
}

/* Selection and both sets of test runs would each read their own copies. */
static void share_binaries(Retesting *retesting, const Revision *revision)
{
    FileCache *file_cache = &retesting->selector.file_cache;
    Binaries *sets[] = {&file_cache->binaries, &retesting->test_runs[SIDE_OLD].binaries,
                        &retesting->test_runs[SIDE_NEW].binaries};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        Binary *binary = revision->origins[side].binary;
        /* Its debug files lie beside it, and not where a recording would have them sought. */
        binary_debug_info(binary);
        char *copy = store_object_path(file_cache->store, binary->hash);
        for (size_t i = 0; i < COUNT_OF(sets); i++) {
            binaries_lend(sets[i], binary->path, binary);
            binaries_lend(sets[i], copy, binary);
        }
        free(copy);
    }
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(((const Decision *)left)->name, ((const Decision *)right)->name);
}

static void list_undecided(Retesting *retesting)
{
    memory_keep_freed();
    VEC_EACH (test_run, retesting->test_runs[SIDE_NEW].all)
        VEC_PUSH(retesting->decisions, (Decision){.name = copy_text(test_run->name)});
    VEC_SORT(retesting->decisions, compare_names);
}

/* A test that was recorded between the listings has no number. */
static void number_test_runs(Retesting *retesting)
{
    Map numbers = {0};
    VEC_EACH (decision, retesting->decisions)
        map_put_text(&numbers, decision->name, decision - retesting->decisions.items + 1);
    const TestRuns *older = &retesting->test_runs[SIDE_OLD],
                   *newer = &retesting->test_runs[SIDE_NEW];
    for (size_t i = 0; i < lesser(older->all.count, newer->all.count); i++)
        VEC_PUSH(retesting->numbers, strcmp(older->all.items[i].name, newer->all.items[i].name) == 0
                                         ? map_get_text(&numbers, newer->all.items[i].name) - 1
                                         : NO_ID);
    map_free(&numbers);
}

bool retesting_open(Retesting *retesting, const Revisions *revisions,
                    SiteTable *const site_tables[SIDES], bool wants_classes, Error *error)
{
    *retesting = (Retesting){.has_classes = wants_classes};
    TestRuns *test_runs = retesting->test_runs;
    if (!selector_open(&retesting->selector, revisions->store, ALGORITHM_PATH, error) ||
        !test_runs_list(&test_runs[SIDE_OLD], revisions->store, site_tables[SIDE_OLD],
                        TARGET_RECORDED, error) ||
        !test_runs_list(&test_runs[SIDE_NEW], revisions->store, site_tables[SIDE_NEW],
                        TARGET_ON_DISK, error))
        return false;
    VEC_EACH (revision, revisions->all)
        share_binaries(retesting, revision);
    VEC_EACH (revision, revisions->all)
        VEC_EACH (path, revision->recorded_paths)
            aim_at(retesting, revision, *path);
    if (!wants_classes)
        list_undecided(retesting);
    else if (!selector_decide_all(&retesting->selector, NULL, &retesting->decisions, error))
        return false;
    number_test_runs(retesting);
    nearest_tests_init(&retesting->nearest_tests, retesting->decisions.count);
    nearest_tests_init(&retesting->reaching, retesting->decisions.count);
    Bits **sets[] = {&retesting->counted, &retesting->with_pairs, &retesting->with_paths,
                     &retesting->native, &retesting->stale};
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        *sets[i] = bits_new(retesting->decisions.count);
    return true;
}

void retesting_free(Retesting *retesting)
{
    VEC_EACH (list, retesting->lists)
        free(list->items);
    free(retesting->lists.items);
    map_free(&retesting->lists_by_chain);
    nearest_tests_free(&retesting->nearest_tests);
    free(retesting->numbers.items);
    nearest_tests_free(&retesting->reaching);
    free(retesting->counted);
    free(retesting->with_pairs);
    free(retesting->with_paths);
    free(retesting->native);
    free(retesting->stale);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        test_runs_free(&retesting->test_runs[side]);
    decisions_free(&retesting->decisions);
    selector_close(&retesting->selector);
}

const Ids *retesting_covering(const Retesting *retesting, LineId use, const ChainEntry *entry)
{
    ChainKey key = chain_key(entry->variable, entry->definition, use, entry->to);
    uintptr_t number = map_get(&retesting->lists_by_chain, key.ends, key.rest);
    return number ? &retesting->lists.items[number - 1] : NULL;
}

typedef struct {
    Retesting *retesting;
    ChangeTracker *changes;
    AffectedPaths *paths;
    Projection projection;
    Ranges near[SIDES]; /* if it has any, the tests that run none of this code are passed over */
    uint32_t test;
} Counter;

static void note_chain(void *context, const NodePair *pair, LineId use, const ChainEntry *entry)
{
    (void)pair;
    const Counter *counter = context;
    Retesting *retesting = counter->retesting;
    Ids *tests = (Ids *)retesting_covering(retesting, use, entry);
    if (!tests) {
        ChainKey key = chain_key(entry->variable, entry->definition, use, entry->to);
        VEC_PUSH(retesting->lists, (Ids){0});
        map_put(&retesting->lists_by_chain, key.ends, key.rest, retesting->lists.count);
        tests = &retesting->lists.items[retesting->lists.count - 1];
    }
    if (tests->count > 0 && tests->items[tests->count - 1] == counter->test)
        return;
    VEC_PUSH(*tests, counter->test);
    nearest_tests_note_chain(&retesting->nearest_tests, entry, counter->test);
}

static void note_lines(Counter *counter, const ChainCoverage *coverage, bool is_stale)
{
    Retesting *retesting = counter->retesting;
    const Observation *observation = &coverage->observation;
    VEC_EACH (node, observation->nodes) {
        LineId line = chain_coverage_newer_line(
            coverage, observation->analysis->program.nodes.items[*node].line);
        if (line != NO_ID)
            nearest_tests_note_node(&retesting->nearest_tests, observation, *node, line,
                                    counter->test);
    }
    const Node *nodes = program_on(coverage->comparison, SIDE_NEW)->nodes.items;
    if (is_stale)
        VEC_EACH (node, counter->projection.nodes)
            nearest_tests_note_line(&retesting->reaching, nodes[*node].line, counter->test);
}

static void note_recording(Retesting *retesting, const Recording *recording, uint32_t test)
{
    bits_add(retesting->counted, test);
    if (recording_is_native(recording))
        bits_add(retesting->native, test);
    if (recording->recorded & RTS_RECORD_DEF_USE)
        bits_add(retesting->with_pairs, test);
    if ((recording->recorded & RTS_RECORD_DEF_USE) && (recording->recorded & RTS_RECORD_PATHS))
        bits_add(retesting->with_paths, test);
}

static void count_observation(Counter *counter, ChainCoverage *coverage)
{
    Retesting *retesting = counter->retesting;
    Observation *observation = &coverage->observation;
    bool is_stale =
        coverage->side == SIDE_OLD &&
        (!retesting->has_classes || decision_selects(&retesting->decisions.items[counter->test]));
    projection_load(&counter->projection, coverage->side, observation);
    change_tracker_note(counter->changes, &counter->projection, counter->test);
    note_lines(counter, coverage, is_stale);
    if (is_stale)
        bits_add(retesting->stale, counter->test);
    if (!observation->has_pairs)
        return;
    chain_coverage_visit(coverage, note_chain, counter);
    if (counter->paths)
        affected_paths_cover(counter->paths, coverage->side, observation);
}

/* False if the test run's recording does not hold in the build of `coverage`. */
static bool count_test_run(Counter *counter, ChainCoverage *coverage, size_t index)
{
    TestRuns *test_runs = &counter->retesting->test_runs[coverage->side];
    Run run;
    bool holds = test_run_open(test_runs, &test_runs->all.items[index], &run);
    if (holds && observation_load(&coverage->observation, &run)) {
        note_recording(counter->retesting, &run.inspection.recording, counter->test);
        count_observation(counter, coverage);
    }
    run_close(&run);
    return holds;
}

static bool has_run(const Recording *recording, const Binary *binary)
{
    VEC_EACH (module, recording->modules)
        if (rts_same_hash(module->hash, binary->hash))
            return true;
    return false;
}

/* To carry a recording over takes a walk through both builds, so its own goes first. */
static void count_test(Counter *counter, ChainCoverage coverages[SIDES], size_t index)
{
    const Comparison *comparison = coverages[SIDE_NEW].comparison;
    const TestRun *test_run = &counter->retesting->test_runs[SIDE_NEW].all.items[index];
    Recording recording;
    bool is_loaded = recording_load(&recording, test_run->folder, &(Error){0});
    Side own =
        is_loaded && has_run(&recording, program_on(comparison, SIDE_NEW)->options.origin.binary)
            ? SIDE_NEW
            : SIDE_OLD;
    const Binary *binary = program_on(comparison, own)->options.origin.binary;
    if (is_loaded && counter->near[own].count > 0 && test_run_counts(test_run) &&
        recording_stays_outside(&recording, binary, &counter->near[own]))
        note_recording(counter->retesting, &recording, counter->test);
    else if (!count_test_run(counter, &coverages[own], index))
        count_test_run(counter, &coverages[!own], index);
    recording_free(&recording);
}

void retesting_add(Retesting *retesting, Comparison *comparison, ChangeTracker *changes,
                   ChainTable *affected, AffectedPaths *paths)
{
    Counter counter = {retesting, changes, .paths = paths};
    projection_init(&counter.projection, comparison);
    for (Side side = SIDE_OLD; comparison->depth == 1 && side < SIDES; side++)
        if (program_on(comparison, side)->options.part)
            counter.near[side] = vicinity_of_edits(comparison, side);
    ChainCoverage coverages[SIDES];
    for (Side side = SIDE_OLD; side < SIDES; side++)
        chain_coverage_init(&coverages[side], comparison, side,
                            retesting->test_runs[side].site_table, affected, NULL);
    for (size_t i = 0; i < retesting->numbers.count; i++) {
        counter.test = retesting->numbers.items[i];
        if (counter.test != NO_ID)
            count_test(&counter, coverages, i);
    }
    projection_free(&counter.projection);
    VEC_EACH (list, retesting->lists)
        ids_normalise(list);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        chain_coverage_free(&coverages[side]);
        free(counter.near[side].items);
    }
}

static TestClass class_of(const Retesting *retesting, uint32_t test)
{
    const Decision *decision = &retesting->decisions.items[test];
    VEC_EACH (reason, decision->reasons)
        if (reason->kind == REASON_BINARY_GONE)
            return TEST_OBSOLETE;
    return decision->is_obsolete        ? TEST_OBSOLETE
           : decision_selects(decision) ? TEST_RETESTABLE
                                        : TEST_REUSABLE;
}

Ids retesting_tests_of_class(const Retesting *retesting, TestClass wanted)
{
    Ids tests = {0};
    for (uint32_t test = 0; retesting->has_classes && test < retesting->decisions.count; test++)
        if (class_of(retesting, test) == wanted)
            VEC_PUSH(tests, test);
    return tests;
}

size_t retesting_count(const Retesting *retesting, const Bits *tests)
{
    size_t count = 0;
    BITS_EACH (test, tests, retesting->decisions.count)
        count++;
    return count;
}
