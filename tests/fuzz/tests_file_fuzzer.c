/* The reader of tests files. Nothing that it reads is run. */
#include <string.h>

#include "offline/suite/runners.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Suite suite = {0};
    put_file("tests.txt", data, size);
    if (suite_read(&suite,
                   &(SuiteSource){.runner = test_runner_named("tests"), .path = "tests.txt"},
                   &(Error){0}))
        VEC_EACH (test, suite)
            if (test->command.count == 0 || !test->name[0] || strchr(test->name, '\n'))
                abort();
    suite_free(&suite);
    return 0;
}
