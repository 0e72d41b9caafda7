/* Compares the binaries that a test ran with those that are there now. */
#ifndef OFFLINE_SELECT_MODULES_H
#define OFFLINE_SELECT_MODULES_H

#include "offline/select/algorithms/algorithm.h"
#include "offline/select/blame.h"
#include "offline/select/comparison.h"
#include "offline/select/inputs/outputs.h"
#include "offline/select/system_users.h"

/* What the comparisons of all tests share. It borrows the file cache and owns the rest. */
typedef struct {
    FileCache *file_cache;
    Algorithm algorithm;
    BuildPairs pairs;
    SystemUsers system_users;
    Blame blame;
    size_t walked_tests, walks;
} ModuleComparer;

void module_comparer_free(ModuleComparer *comparer);

/* Begins a comparison that has only its first three fields, and appends the paths of the binaries
 * that have changed to `changed`. True if it needs modules_walk. Finish it either way. */
bool modules_begin(ModuleComparer *comparer, TestComparison *comparison, const Outputs *outputs,
                   Texts *changed);

/* The more tests it is given at once, the less each costs. It leaves the file cache in the checkout
 * of any of them. */
void modules_walk(ModuleComparer *comparer, const TestComparisons *tests);

/* Adds the comparison's reasons, and frees what it owns. */
void modules_finish(ModuleComparer *comparer, TestComparison *comparison, Reasons *reasons);

#endif
