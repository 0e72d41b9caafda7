/* Takes the coverage of a comparison through the lockstep walks of all its changed binaries. */
#ifndef OFFLINE_SELECT_WALKER_H
#define OFFLINE_SELECT_WALKER_H

#include "offline/select/algorithms/algorithm.h"
#include "offline/select/comparison.h"
#include "offline/select/diff/trouble.h"

/* It borrows both. */
typedef struct {
    FileCache *file_cache;
    BuildPairs *pairs;
    Algorithm algorithm;
    bool trusts_registration;
} Walker;

/* Adds to the comparison's reasons, and to `troubles` unless that is NULL. */
void walker_run(const Walker *walker, TestComparison *comparison, Troubles *troubles);

/* Tests with one key differ, for a walk, in nothing but their coverage. False if the test must be
 * walked alone. */
bool walker_key(const Walker *walker, const TestComparison *comparison, RtsHash *key);

#endif
