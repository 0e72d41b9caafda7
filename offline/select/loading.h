/* What the loader does with a test's binaries before any of their code runs. */
#ifndef OFFLINE_SELECT_LOADING_H
#define OFFLINE_SELECT_LOADING_H

#include "offline/select/diff/build_pair.h"
#include "offline/select/inputs/file_cache.h"
#include "offline/select/reason.h"
#include "offline/store/recording.h"

/* One of a test's modules, then and now. */
typedef struct {
    const RecordedModule *recorded;
    FileState *file; /* NULL if the test made it itself, or it is ignored */
    BuildPair *pair; /* NULL unless it has changed */
    bool needs_lockstep;
} ModuleState;

/* The binary as the test ran it, if it has not changed or has a pair. Otherwise NULL. */
Binary *module_recorded_binary(FileCache *file_cache, const ModuleState *module);

/* Reports a change in how the module is loaded, such as its list of libraries. */
void loading_compare_headers(const FileCache *file_cache, const Recording *recording,
                             const ModuleState *module, Reasons *reasons);

/* Reports changed exports, imports and thread-local blocks that matter whatever the test ran.
 * Unchanged project modules that use such a name are marked for a lockstep walk; for the
 * others see system_users.h.
 * `modules` has an item for each recorded module. */
void loading_compare_symbols(FileCache *file_cache, const Recording *recording,
                             ModuleState *modules, Reasons *reasons);

#endif
