/* Compares the binaries that a test ran with those that are there now. */
#ifndef OFFLINE_SELECT_MODULES_H
#define OFFLINE_SELECT_MODULES_H

#include "offline/select/algorithms/algorithm.h"
#include "offline/select/blame.h"
#include "offline/select/inputs/file_cache.h"
#include "offline/select/inputs/outputs.h"
#include "offline/select/system_users.h"

/* What the comparisons of all tests share. It borrows the file cache and owns the rest. */
typedef struct {
    FileCache *file_cache;
    Algorithm algorithm;
    BuildPairs pairs;
    SystemUsers system_users;
    Blame blame;
    size_t walked_tests;
} ModuleComparer;

void module_comparer_free(ModuleComparer *comparer);

/* Appends the paths of the binaries that have changed to `changed`. `keeps_parameter` says that its
 * suite prints the test's parameter as it did. */
void modules_compare(ModuleComparer *comparer, Recording *recording, const Outputs *outputs,
                     bool keeps_parameter, Reasons *reasons, Texts *changed);

#endif
