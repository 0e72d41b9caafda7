/* The commands that a build's CTestCustom.cmake has CTest run before and after the tests. */
#ifndef OFFLINE_SUITE_CTEST_CUSTOM_H
#define OFFLINE_SUITE_CTEST_CUSTOM_H

#include "offline/suite/suite.h"

typedef struct {
    /* NULL if there are no such commands. Older versions of CTest run them even to list the tests,
     * so this temporary folder stands in for the build: it has the same tests, and no commands. */
    char *folder;
} CtestCustom;

/* The path of the build's file, for the caller to free; or NULL if it has none. */
char *ctest_custom_file(const char *build);

/* Runs the commands that go first, and leaves the others with the suite. Free it either way. */
bool ctest_custom_begin(CtestCustom *custom, Suite *suite, const char *build, Error *error);
void ctest_custom_free(CtestCustom *custom);

/* Runs commands in the suite's folder for them until one fails. `when` is "PRE" or "POST". */
bool ctest_run_steps(Suite *suite, const char *when, const Texts *commands, Error *error);

#endif
