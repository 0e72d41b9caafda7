/* Ball's algorithms on seeded random programs, through real machine code, against an exhaustive
 * search of the abstract graphs. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "offline/select/locksteps.h"
#include "tests/unit/random_program.h"

enum {
    TRIALS = 40000,
    MAX_CALLS = 3,
    DIVERGED = MAX_BLOCKS
};

typedef struct {
    Program older, newer;
    Run runs[MAX_CALLS];
    unsigned calls;
    bool selects[ALGORITHM_LIMIT];
} Trial;

/* The new block that runs beside `older`, or DIVERGED. */
static unsigned partner(const Trial *trial, unsigned older, unsigned newer)
{
    const Block *a = &trial->older.blocks[older], *b = &trial->newer.blocks[newer];
    return a->label == b->label && a->exits == b->exits ? newer : DIVERGED;
}

static void step(const Trial *trial, unsigned exit, unsigned *older, unsigned *newer)
{
    *older = trial->older.blocks[*older].next[exit];
    if (*newer != DIVERGED)
        *newer = partner(trial, *older, trial->newer.blocks[*newer].next[exit]);
}

static bool diverges(const Trial *trial, const Run *run, unsigned *edges)
{
    unsigned older = 0, newer = partner(trial, 0, 0);
    for (unsigned i = 0; i < run->length; i++) {
        *edges |= 1U << (2 * older + run->exits[i]);
        step(trial, run->exits[i], &older, &newer);
    }
    return newer == DIVERGED;
}

/* Whether any complete path that covers exactly `wanted` diverges. Paths that meet in one state
 * have the same futures, so each state is continued once. */
static bool some_path_diverges(const Trial *trial, unsigned wanted, unsigned older, unsigned newer,
                               unsigned covered, Map *tried)
{
    if (trial->older.blocks[older].exits == 0)
        return newer == DIVERGED && covered == wanted;
    if (!map_add(tried, covered, older * (DIVERGED + 1) + newer))
        return false;
    for (unsigned exit = 0; exit < trial->older.blocks[older].exits; exit++) {
        unsigned edge = 1U << (2 * older + exit), next_old = older, next_new = newer;
        step(trial, exit, &next_old, &next_new);
        if ((wanted & edge) &&
            some_path_diverges(trial, wanted, next_old, next_new, covered | edge, tried))
            return true;
    }
    return false;
}

static void run_algorithms(Trial *trial, uint64_t *seed)
{
    Assembly older, newer;
    assemble(&older, seed, &trial->older);
    assemble(&newer, seed, &trial->newer);
    Coverages coverages = {0};
    VEC_PUSH(coverages, (Coverage){.module = 1, .has_paths = true, .is_one_process = true});
    for (unsigned i = 0; i < trial->calls; i++)
        cover(coverages.items, &older, &trial->older, &trial->runs[i]);
    coverage_finish(&coverages);

    BuildPair *pair = build_pair_new(&older.binary, &newer.binary);
    for (Algorithm algorithm = 0; algorithm < ALGORITHM_LIMIT; algorithm++) {
        Reasons reasons = {0};
        Lockstep lockstep =
            lockstep_new(pair, coverages.items, "random", LOCKSTEP_PROGRAM, &reasons);
        locksteps_join(&lockstep, 1);
        locksteps_run(&lockstep, 1, algorithm);
        trial->selects[algorithm] = reasons.count > 0;
        lockstep_free(&lockstep);
        reasons_free(&reasons);
    }
    build_pair_free(pair);
    coverage_free(&coverages);
}

static Trial random_trial(uint64_t seed, unsigned most_calls, bool cuts_off)
{
    seed *= 0x9E3779B97F4A7C15ULL;
    Trial trial = {.older = random_program(&seed)};
    trial.newer = random_edit(&seed, &trial.older);
    trial.calls = 1 + random_below(&seed, most_calls);
    for (unsigned i = 0; i < trial.calls; i++)
        trial.runs[i] =
            random_run(&seed, &trial.older,
                       cuts_off && random_below(&seed, 2) ? random_below(&seed, 8) : MAX_RUN_STEPS);
    run_algorithms(&trial, &seed);
    return trial;
}

static void none_is_unsafe_and_each_refines_the_last(void **unused)
{
    (void)unused;
    unsigned diverging = 0, spared[ALGORITHM_LIMIT] = {0};
    for (unsigned seed = 0; seed < TRIALS; seed++) {
        Trial trial = random_trial(seed, MAX_CALLS, true);
        bool must_select = false;
        for (unsigned i = 0, edges = 0; i < trial.calls; i++)
            must_select |= diverges(&trial, &trial.runs[i], &edges);
        diverging += must_select;
        for (Algorithm algorithm = 0; algorithm < ALGORITHM_LIMIT; algorithm++) {
            bool before = algorithm == 0 || trial.selects[algorithm - 1];
            if (trial.selects[algorithm] ? !before : must_select)
                fail_msg("%s is wrong for seed %u", algorithm_names[algorithm], seed);
            spared[algorithm] += before && !trial.selects[algorithm];
        }
    }
    assert_true(diverging > TRIALS / 10);
    for (Algorithm algorithm = 0; algorithm < ALGORITHM_LIMIT; algorithm++)
        assert_true(spared[algorithm] >= 10);
}

static void valid_is_edge_optimal_on_one_complete_path(void **unused)
{
    (void)unused;
    unsigned beyond_full = 0;
    for (unsigned seed = 0; seed < TRIALS; seed++) {
        Trial trial = random_trial(seed, 1, false);
        if (!trial.runs[0].is_complete)
            continue;
        unsigned edges = 0;
        diverges(&trial, trial.runs, &edges);
        Map tried = {0};
        bool must_select = some_path_diverges(&trial, edges, 0, partner(&trial, 0, 0), 0, &tried);
        map_free(&tried);
        if (trial.selects[ALGORITHM_VALID] != must_select)
            fail_msg("valid is %s for seed %u", must_select ? "unsafe" : "not optimal", seed);
        beyond_full += trial.selects[ALGORITHM_FULL] && !must_select;
    }
    assert_true(beyond_full >= 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(none_is_unsafe_and_each_refines_the_last),
        cmocka_unit_test(valid_is_edge_optimal_on_one_complete_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
