/* The reader of settings, and the patterns that it hands out. */
#include "offline/store/settings.h"
#include "tests/fuzz/harness.h"

static void try_patterns(const Texts *patterns)
{
    static const char *const roots[] = {"/", "/a [project]"};
    VEC_EACH (pattern, *patterns) {
        for (size_t i = 0; i < COUNT_OF(roots); i++) {
            pattern_matches(roots[i], *pattern, "/a [project]/schema/users.sql");
            free(pattern_start(roots[i], *pattern));
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Settings settings;
    put_file(RTS_SETTINGS_NAME, data, size);
    if (settings_load(&settings, &(Store){.root = "."}, &(Error){0})) {
        try_patterns(&settings.inputs);
        try_patterns(&settings.ignored);
    }
    settings_free(&settings);
    return 0;
}
