/* Compares what a test took from outside its binaries with what is there now. */
#ifndef OFFLINE_SELECT_INPUTS_INPUTS_H
#define OFFLINE_SELECT_INPUTS_INPUTS_H

#include "offline/select/decision.h"
#include "offline/select/inputs/file_cache.h"
#include "offline/select/inputs/outputs.h"

/* If `changes` is not NULL, it gets what has changed, and that makes no reasons yet. */
void inputs_compare(FileCache *file_cache, const Outputs *outputs, Reasons *reasons,
                    FileChanges *changes);

#endif
