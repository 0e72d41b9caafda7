/* The small languages in CTest's properties and settings. */
#ifndef OFFLINE_SUITE_CMAKE_SYNTAX_H
#define OFFLINE_SUITE_CMAKE_SYNTAX_H

#include "offline/suite/suite.h"

/* A CMake regular expression in POSIX's extended syntax, for the caller to free. The two differ in
 * corners, so this is only for naming a pattern; cmake_regex.h matches one. */
char *cmake_pattern_as_posix(const char *pattern);

/* The words of a command in CTestCustom.cmake, which goes through no shell. */
Texts cmake_command_words(const char *command);

/* Applies one NAME=OPERATION:VALUE of ENVIRONMENT_MODIFICATION to the test's environment, whose
 * first `set_count` entries came from ENVIRONMENT. */
bool cmake_modify_environment(TestCase *test, size_t set_count, const char *modification,
                              Error *error);

#endif
