/* Compares what a test took from outside its binaries with what is there now. This is the entry to
 * inputs/.
 *
 *     inputs.h, outputs.h         the files that it used, but for those that it had made itself
 *     variables.h, declared.h     the variables that it asked for, and what the settings add
 *     file_cache.h                the file system, looked at once for all tests
 *     checkout.h, old_root.h      where its files are now, if the project has moved
 */
#ifndef OFFLINE_SELECT_INPUTS_INPUTS_H
#define OFFLINE_SELECT_INPUTS_INPUTS_H

#include "offline/select/decision.h"
#include "offline/select/inputs/file_cache.h"
#include "offline/select/inputs/outputs.h"

/* If `changes` is not NULL, it gets what has changed, and that makes no reasons yet. */
void inputs_compare(FileCache *file_cache, const Outputs *outputs, Reasons *reasons,
                    FileChanges *changes);

#endif
