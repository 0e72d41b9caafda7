/* A checkout that has moved is compared at its new place. A binary, a script, a link or a command
 * that was not made anew may still name the old one, and so use other files than those compared.
 */
#ifndef OFFLINE_SELECT_INPUTS_OLD_ROOT_H
#define OFFLINE_SELECT_INPUTS_OLD_ROOT_H

#include "offline/base/map.h"
#include "offline/select/inputs/outputs.h"
#include "offline/select/reason.h"
#include "offline/suite/suite.h"

/* Where files name old folders, searched once for all tests. Zeroed, it is empty. */
typedef struct {
    VEC(struct Mentions *) all;
    Map by_file_and_folder;
} OldRoots;

void old_roots_free(OldRoots *roots);

struct FileCache;

/* Adds a reason for each thing that names, in a folder that has moved, a path that the test used or
 * a folder above one. `file_cache` has entered the recording; `test` is NULL without a suite. */
void old_root_check(struct FileCache *file_cache, const Outputs *outputs, const TestCase *test,
                    Reasons *reasons);

#endif
