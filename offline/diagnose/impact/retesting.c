#include "offline/diagnose/impact/retesting.h"

static void aim_at(Retesting *retesting, const Revision *revision, const char *recorded_path)
{
    FileCache *file_cache = &retesting->selector.file_cache;
    char *from = path_join(file_cache->store->root, recorded_path);
    file_cache_add_map(file_cache, from, revision->origins[SIDE_NEW].binary->path);
    free(from);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        test_runs_aim(&retesting->test_runs[side], recorded_path, &revision->origins[side]);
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

bool retesting_open(Retesting *retesting, const Revisions *revisions, SiteTable site_tables[SIDES],
                    Error *error)
{
    *retesting = (Retesting){0};
    TestRuns *test_runs = retesting->test_runs;
    if (!selector_open(&retesting->selector, revisions->store, ALGORITHM_PATH, error) ||
        !test_runs_list(&test_runs[SIDE_OLD], revisions->store, &site_tables[SIDE_OLD],
                        TARGET_RECORDED, error) ||
        !test_runs_list(&test_runs[SIDE_NEW], revisions->store, &site_tables[SIDE_NEW],
                        TARGET_ON_DISK, error))
        return false;
    VEC_EACH (revision, revisions->all)
        VEC_EACH (path, revision->recorded_paths)
            aim_at(retesting, revision, *path);
    if (!selector_decide_all(&retesting->selector, NULL, &retesting->decisions, error))
        return false;
    number_test_runs(retesting);
    nearest_tests_init(&retesting->nearest_tests, retesting->decisions.count);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        retesting->counts[side] = bits_new(retesting->decisions.count);
    retesting->native = bits_new(retesting->decisions.count);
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
    free(retesting->native);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        free(retesting->counts[side]);
        test_runs_free(&retesting->test_runs[side]);
    }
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

/* False if the test run's recording does not hold in the build of `coverage`. */
static bool count_test_run(Counter *counter, ChainCoverage *coverage, size_t index)
{
    Retesting *retesting = counter->retesting;
    TestRuns *test_runs = &retesting->test_runs[coverage->side];
    const Observation *observation = &coverage->observation;
    Run run;
    bool holds = test_run_open(test_runs, &test_runs->all.items[index], &run);
    if (holds && observation_load(&coverage->observation, &run)) {
        VEC_EACH (node, observation->nodes) {
            LineId line = chain_coverage_newer_line(
                coverage, observation->analysis->program.nodes.items[*node].line);
            if (line != NO_ID)
                nearest_tests_note_node(&retesting->nearest_tests, observation, *node, line,
                                        counter->test);
        }
        if (observation->is_native)
            bits_add(retesting->native, counter->test);
        if (observation->has_pairs) {
            bits_add(retesting->counts[coverage->side], counter->test);
            chain_coverage_visit(coverage, note_chain, counter);
        }
    }
    run_close(&run);
    return holds;
}

void retesting_add(Retesting *retesting, Comparison *comparison, ChainTable *affected)
{
    Counter counter = {retesting, 0};
    ChainCoverage coverages[SIDES];
    for (Side side = SIDE_OLD; side < SIDES; side++)
        chain_coverage_init(&coverages[side], comparison, side,
                            retesting->test_runs[side].site_table, affected, NULL);
    for (size_t i = 0; i < retesting->numbers.count; i++) {
        counter.test = retesting->numbers.items[i];
        if (counter.test != NO_ID && !count_test_run(&counter, &coverages[SIDE_NEW], i))
            count_test_run(&counter, &coverages[SIDE_OLD], i);
    }
    VEC_EACH (list, retesting->lists)
        ids_normalise(list);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        chain_coverage_free(&coverages[side]);
}

TestClass retesting_class(const Retesting *retesting, uint32_t test)
{
    const Decision *decision = &retesting->decisions.items[test];
    VEC_EACH (reason, decision->reasons)
        if (reason->kind == REASON_BINARY_GONE)
            return TEST_OBSOLETE;
    return decision->is_obsolete        ? TEST_OBSOLETE
           : decision_selects(decision) ? TEST_RETESTABLE
                                        : TEST_REUSABLE;
}

size_t retesting_count(const Retesting *retesting, const Bits *tests)
{
    size_t count = 0;
    BITS_EACH (test, tests, retesting->decisions.count)
        count++;
    return count;
}
