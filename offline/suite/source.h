/* Where a suite comes from. Reading one may run its build system or its test program. */
#ifndef OFFLINE_SUITE_SOURCE_H
#define OFFLINE_SUITE_SOURCE_H

#include "offline/suite/suite.h"

typedef enum {
    SUITE_NONE,
    SUITE_TESTS_FILE,
    SUITE_CTEST,
    SUITE_MESON,
    SUITE_AUTOMAKE,
    SUITE_GTEST,
    SUITE_CATCH2,
    SUITE_LIMIT
} SuiteKind;

typedef struct {
    SuiteKind kind;
    const char *path;
    size_t build_jobs; /* for bringing test programs up to date; 0 leaves them alone */
} SuiteSource;

/* Disabled tests are left out, and no tests at all is an error. It first runs the commands that the
 * suite wants before any test, since they may write what tests read. Finish and free the suite
 * either way. */
bool suite_read(Suite *suite, const SuiteSource *source, Error *error);

/* Runs the commands that the suite wants after its tests, unless that has been done. */
bool suite_finish(Suite *suite, Error *error);

#endif
