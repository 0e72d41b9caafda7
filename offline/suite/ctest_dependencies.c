#include "offline/suite/ctest_dependencies.h"

#include <assert.h>

#include "offline/base/map.h"
#include "offline/suite/ctest_properties.h"

static bool share_fixture(const json_t *a, const char *in_a, const json_t *b, const char *in_b)
{
    const json_t *left = ctest_property(a, in_a), *right = ctest_property(b, in_b);
    for (size_t i = 0; i < json_array_size(left); i++)
        for (size_t k = 0; k < json_array_size(right); k++)
            if (json_equal(json_array_get(left, i), json_array_get(right, k)))
                return true;
    return false;
}

/* CTest lists in DEPENDS both what the user wrote and what the fixtures imply. */
static void add_dependency(Suite *suite, const CtestEntries *entries, size_t later, size_t earlier)
{
    const json_t *second = entries->items[later], *first = entries->items[earlier];
    DependencyKind kind = DEPENDENCY_NEEDS;
    if (share_fixture(second, "FIXTURES_REQUIRED", first, "FIXTURES_SETUP"))
        kind = DEPENDENCY_FIXTURE;
    if (share_fixture(second, "FIXTURES_CLEANUP", first, "FIXTURES_REQUIRED"))
        kind = kind == DEPENDENCY_FIXTURE ? kind : DEPENDENCY_AFTER;
    if (kind == DEPENDENCY_AFTER ||
        share_fixture(second, "FIXTURES_CLEANUP", first, "FIXTURES_SETUP"))
        VEC_PUSH(suite->items[earlier].dependencies, (Dependency){DEPENDENCY_CLEANUP, later});
    VEC_PUSH(suite->items[later].dependencies, (Dependency){kind, earlier});
}

static void add_dependencies(Suite *suite, const CtestEntries *entries)
{
    Map last_named = {0};
    size_t *namesake = allocate(entries->count, sizeof *namesake);
    for (size_t i = 0; i < entries->count; i++) {
        namesake[i] = map_get_text(&last_named, suite->items[i].runner_name);
        map_put_text(&last_named, suite->items[i].runner_name, i + 1);
    }
    for (size_t i = 0; i < entries->count; i++) {
        Texts names = ctest_property_list(entries->items[i], "DEPENDS");
        VEC_EACH (name, names)
            for (size_t k = map_get_text(&last_named, *name); k; k = namesake[k - 1])
                if (k - 1 != i)
                    add_dependency(suite, entries, i, k - 1);
        texts_free(&names);
    }
    free(namesake);
    map_free(&last_named);
}

typedef enum {
    UNSEEN,
    ON_PATH,
    CLEARED
} Visit;

/* A test on a cycle that `index` leads to, or NULL. */
static const TestCase *find_cycle(const Suite *suite, size_t index, Visit *visits)
{
    if (visits[index] != UNSEEN)
        return visits[index] == ON_PATH ? &suite->items[index] : NULL;
    visits[index] = ON_PATH;
    const TestCase *found = NULL;
    VEC_EACH (dependency, suite->items[index].dependencies)
        if (!found && dependency_goes_first(dependency))
            found = find_cycle(suite, dependency->other, visits);
    visits[index] = CLEARED;
    return found;
}

static bool check_cycles(const Suite *suite, Error *error)
{
    /* CTest takes a name in DEPENDS for the first test that has it. */
    Map names = {0};
    Visit *visits = allocate(suite->count, sizeof *visits);
    for (size_t i = 0; i < suite->count; i++) {
        visits[i] = map_get_text(&names, suite->items[i].runner_name) ? CLEARED : UNSEEN;
        map_put_text(&names, suite->items[i].runner_name, 1);
    }
    const TestCase *found = NULL;
    for (size_t i = 0; !found && i < suite->count; i++)
        found = find_cycle(suite, i, visits);
    free(visits);
    map_free(&names);
    return !found || FAIL(error,
                          "the test \"%s\" depends on itself through DEPENDS or fixtures, so CTest "
                          "runs no test",
                          found->name);
}

bool ctest_add_dependencies(Suite *suite, const CtestEntries *entries, Error *error)
{
    assert(entries->count == suite->count);
    add_dependencies(suite, entries);
    return check_cycles(suite, error);
}
