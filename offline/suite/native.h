/* Runs a suite's tests as they are, without the recorder. */
#ifndef OFFLINE_SUITE_NATIVE_H
#define OFFLINE_SUITE_NATIVE_H

#include "offline/suite/outcome.h"

bool run_natively(const Suite *suite, const RunOptions *options, Error *error);

#endif
