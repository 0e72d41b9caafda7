/* offline/suite asks a test runner which tests it has and how it would run them, and gives that as
 * a Suite (suite.h). Reading one may run its build system or its test program. Start here.
 *
 * To add a runner:
 *  1. Write a SuiteReader, declare it in readers.h, and list its file in local.am. meson.c is a
 *     short one for a build folder; criterion.c is one for a program with cases.
 *  2. Add a row to `test_runners` in runners.c. The option, --help, the manual pages and the
 *     shell's completion all come from that, and so does what `test` looks for.
 *  3. If its verdict is in a test's output and not in the exit status, add a Protocol in suite.h,
 *     and judge it in record/judge.c.
 *  4. If `select --format` is to print its filter, spell names for it in filter_syntax.h, add a
 *     Format in report/filter.h, print it in filter.c, and name it in the help of cli/select.c.
 *  5. Compare our verdicts with the runner's own in tests/suites/, and add it to docs/suites.md.
 */
#ifndef OFFLINE_SUITE_RUNNERS_H
#define OFFLINE_SUITE_RUNNERS_H

#include "offline/suite/suite.h"

typedef struct TestRunner TestRunner;

/* Where a suite comes from. It borrows the path. */
typedef struct {
    const TestRunner *runner; /* NULL if there is no suite */
    const char *path;
    size_t build_jobs; /* for bringing test programs up to date; 0 leaves them alone */
} SuiteSource;

/* Appends to an empty suite. */
typedef bool SuiteReader(Suite *suite, const SuiteSource *source, Error *error);

struct TestRunner {
    const char *option, *operand, *description; /* for --help */
    SuiteReader *read;
    bool (*is_build_folder)(const char *folder); /* for discovery.h; may be NULL */
    bool has_cases; /* its tests are one program's cases, whose names another program may share */
};

/* Ends with a row of zeros. */
extern const TestRunner test_runners[];

/* The runner of this option, such as "ctest"; or NULL. */
const TestRunner *test_runner_named(const char *option);

/* Disabled tests are left out, and no tests at all is an error. It first runs the commands that the
 * suite wants before any test, since they may write what tests read. Finish and free the suite
 * either way. */
bool suite_read(Suite *suite, const SuiteSource *source, Error *error);

/* Runs the commands that the suite wants after its tests, unless that has been done. */
bool suite_finish(Suite *suite, Error *error);

#endif
