#include "offline/select/shared_walks.h"

#include "offline/base/hash.h"
#include "offline/store/coverage_sets.h"

enum {
    /* Two walks for fewer tests would save little. */
    MIN_SHARING_TESTS = 5,
    /* A walk stops at its first troubles, so each part may have more. */
    MAX_PARTINGS = 4
};

/* Tests by a key, in the order of the keys' first uses. Zeroed, it is empty. */
typedef struct {
    VEC(TestComparisons) all;
    Map by_key;
} Groups;

static void groups_add(Groups *groups, RtsHash key, TestComparison *test)
{
    size_t index = map_get(&groups->by_key, key.high, key.low) - 1;
    if (index < groups->all.count) {
        VEC_PUSH(groups->all.items[index], test);
        return;
    }
    TestComparisons group = {0};
    VEC_PUSH(group, test);
    VEC_PUSH(groups->all, group);
    map_put(&groups->by_key, key.high, key.low, groups->all.count);
}

static void groups_free(Groups *groups)
{
    VEC_EACH (group, groups->all)
        free(group->items);
    free(groups->all.items);
    map_free(&groups->by_key);
}

static size_t walk_each(const Walker *walker, const TestComparisons *tests)
{
    VEC_EACH (test, *tests)
        walker_run(walker, *test, NULL);
    return tests->count;
}

/* The caller frees the reasons. */
static Reasons walk_combined(const Walker *walker, const TestComparisons *tests,
                             CoverageOperation operation, Troubles *troubles)
{
    TestComparison combined = *tests->items[0];
    combined.coverages = coverage_sets_start(&combined.coverages);
    combined.has_inferred_data = combined.has_inferred_edges = false;
    combined.reasons = (Reasons){0};
    for (size_t i = 1; i < tests->count; i++)
        coverage_sets_combine(&combined.coverages, &tests->items[i]->coverages, operation);
    coverage_sets_finish(&combined.coverages);
    Walker plain = *walker;
    plain.algorithm = ALGORITHM_FULL;
    walker_run(&plain, &combined, troubles);
    coverage_free(&combined.coverages);
    return combined.reasons;
}

static bool meets(TestComparison *test, const Trouble *trouble)
{
    const Coverage *coverage = &test->coverages.items[trouble->module];
    if (!trouble->is_data)
        return ranges_has(&coverage->code, trouble->address);
    comparison_infer_data(test);
    return ranges_has(&coverage->initial, trouble->address) ||
           ranges_has(&coverage->pointed, trouble->address);
}

/* A moved line selects whatever meets it, and is reported only where nothing else is. */
static bool all_meet_moved_lines(const TestComparisons *tests, const Reasons *reasons,
                                 const Troubles *troubles)
{
    VEC_EACH (reason, *reasons)
        VEC_EACH (trouble, troubles->places)
            VEC_EACH (test, *tests) {
                if (trouble->address != (reason->code | reason->data))
                    break;
                if (!meets(*test, trouble))
                    return false;
            }
    return true;
}

static bool all_meet_trouble(const TestComparisons *tests, const Troubles *troubles)
{
    VEC_EACH (test, *tests) {
        bool is_met = false;
        for (size_t i = 0; !is_met && i < troubles->places.count; i++)
            is_met = meets(*test, &troubles->places.items[i]);
        if (!is_met)
            return false;
    }
    return true;
}

static bool has_reason(const Reasons *reasons, const Reason *wanted)
{
    VEC_EACH (reason, *reasons)
        if (reason->kind == wanted->kind && reason->binary == wanted->binary &&
            reason->code == wanted->code && reason->data == wanted->data)
            return true;
    return false;
}

/* Which place shows first, in a function whose values differ, depends on the paths through it. */
static bool are_among(const Reasons *reasons, const Reasons *others, const Troubles *common)
{
    VEC_EACH (reason, *reasons)
        if (!has_reason(others, reason) &&
            (reason->kind != REASON_CODE_CHANGED ||
             !troubles_fail_function(common, reason->binary, reason->code)))
            return false;
    return true;
}

/* What all tests have in common tells none of them apart. */
static void drop_common_places(Troubles *troubles, const Troubles *common)
{
    size_t kept = 0;
    VEC_EACH (trouble, troubles->places)
        if (!troubles_fail_function(common, trouble->binary, trouble->address))
            troubles->places.items[kept++] = *trouble;
    troubles->places.count = kept;
}

static void give_reasons(const TestComparisons *tests, const Reasons *reasons)
{
    VEC_EACH (test, *tests)
        VEC_EACH (reason, *reasons)
            reasons_add(&(*test)->reasons, *reason);
}

static size_t walk_together(const Walker *walker, const TestComparisons *tests, unsigned partings);

static size_t walk_parts(const Walker *walker, const TestComparisons *tests,
                         const Troubles *troubles, unsigned partings)
{
    Groups parts = {0};
    TestComparisons doubted = {0};
    VEC_EACH (test, *tests) {
        RtsHash key = {0};
        bool is_doubted = false;
        VEC_EACH (trouble, troubles->places) {
            bool is_met = meets(*test, trouble);
            key.low = hash_mix(key.low, is_met);
            is_doubted |= is_met && trouble->is_doubt;
        }
        if (is_doubted)
            VEC_PUSH(doubted, *test);
        else
            groups_add(&parts, key, *test);
    }
    size_t walks = walk_each(walker, &doubted);
    VEC_EACH (part, parts.all)
        walks += part->count < tests->count && partings < MAX_PARTINGS
                     ? walk_together(walker, part, partings + 1)
                     : walk_each(walker, part);
    free(doubted.items);
    groups_free(&parts);
    return walks;
}

static size_t walk_together(const Walker *walker, const TestComparisons *tests, unsigned partings)
{
    if (tests->count < MIN_SHARING_TESTS)
        return walk_each(walker, tests);
    Troubles troubles = {0}, common = {0};
    Reasons of_any = walk_combined(walker, tests, COVERAGE_UNION, &troubles), of_all = {0};
    size_t walks = 1;
    const Reasons *of_each = NULL;
    if (reasons_are_trustable(&of_any)) {
        if (!troubles.has_doubt && all_meet_moved_lines(tests, &of_any, &troubles))
            of_each = &of_any;
    } else if ((!troubles.may_refine || walker->algorithm == ALGORITHM_FULL) &&
               (troubles.places.count == 0 || all_meet_trouble(tests, &troubles))) {
        of_all = walk_combined(walker, tests, COVERAGE_INTERSECTION, &common);
        walks++;
        /* Giving no reasons here would leave the tests out. */
        if (!reasons_are_trustable(&of_all) && are_among(&of_any, &of_all, &common) &&
            are_among(&of_all, &of_any, &common))
            of_each = &of_all;
        drop_common_places(&troubles, &common);
    }
    if (of_each)
        give_reasons(tests, of_each);
    else
        walks += walk_parts(walker, tests, &troubles, partings);
    reasons_free(&of_any);
    reasons_free(&of_all);
    free(troubles.places.items);
    free(common.places.items);
    return walks;
}

size_t shared_walks_run(const Walker *walker, const TestComparisons *tests)
{
    if (tests->count < MIN_SHARING_TESTS)
        return walk_each(walker, tests);
    Groups groups = {0};
    TestComparisons apart = {0};
    VEC_EACH (test, *tests) {
        RtsHash key;
        if (walker_key(walker, *test, &key))
            groups_add(&groups, key, *test);
        else
            VEC_PUSH(apart, *test);
    }
    size_t walks = walk_each(walker, &apart);
    VEC_EACH (group, groups.all)
        walks += walk_together(walker, group, 0);
    free(apart.items);
    groups_free(&groups);
    return walks;
}
