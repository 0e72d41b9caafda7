/* Compares the binaries that a test ran with those that are there now. */
#ifndef OFFLINE_SELECT_MODULES_H
#define OFFLINE_SELECT_MODULES_H

#include "offline/select/algorithms/algorithm.h"
#include "offline/select/inputs/file_cache.h"
#include "offline/select/inputs/outputs.h"

/* What the comparisons of all tests share. It borrows the file cache and owns the pairs. */
typedef struct {
    FileCache *file_cache;
    Algorithm algorithm;
    BuildPairs pairs;
    size_t walked_tests;
} ModuleComparer;

/* Appends the paths of the binaries that have changed to `changed`. */
void modules_compare(ModuleComparer *comparer, Recording *recording, const Outputs *outputs,
                     Reasons *reasons, Texts *changed);

#endif
