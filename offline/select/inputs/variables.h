/* The environment variables that a test asked for, then and now. */
#ifndef OFFLINE_SELECT_INPUTS_VARIABLES_H
#define OFFLINE_SELECT_INPUTS_VARIABLES_H

#include "offline/select/inputs/file_cache.h"
#include "offline/select/reason.h"
#include "offline/store/recording.h"
#include "offline/suite/suite.h"

/* Reports each that has another value now: for `test`, or in this process if that is NULL. */
void variables_compare(const FileCache *file_cache, const Recording *recording,
                       const TestCase *test, Reasons *reasons);

#endif
