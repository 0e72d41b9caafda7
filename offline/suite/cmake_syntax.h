/* The two small languages in CTest's properties. */
#ifndef OFFLINE_SUITE_CMAKE_SYNTAX_H
#define OFFLINE_SUITE_CMAKE_SYNTAX_H

#include "offline/suite/suite.h"

/* A CMake regular expression as a POSIX extended one, for the caller to free. */
char *cmake_pattern(const char *pattern);

/* Applies one NAME=OPERATION:VALUE of ENVIRONMENT_MODIFICATION to the test's environment, whose
 * first `set_count` entries came from ENVIRONMENT. */
bool cmake_modify_environment(TestCase *test, size_t set_count, const char *modification,
                              Error *error);

#endif
