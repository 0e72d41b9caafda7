/* The variables that a build's CTest scripts set for all tests, with set(ENV{NAME} ...). */
#ifndef OFFLINE_SUITE_CTEST_ENVIRONMENT_H
#define OFFLINE_SUITE_CTEST_ENVIRONMENT_H

#include "offline/base/error.h"
#include "offline/base/memory.h"

/* Appends entries as in a TestCase's environment. `build` is absolute, and `configuration` may be
 * NULL. */
bool ctest_script_environment(const char *build, const char *configuration, Texts *environment,
                              Error *error);

#endif
