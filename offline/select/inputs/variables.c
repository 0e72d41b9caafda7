#include "offline/select/inputs/variables.h"

#include <string.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "vgtool/inputs/variable_value.h"

typedef struct {
    const FileCache *file_cache;
    const TestCase *test;
    Map compared; /* names */
    Reasons *reasons;
} Comparison;

static RtsHash value_now(const Comparison *comparison, const char *name)
{
    const char *given = comparison->test ? test_variable(comparison->test, name) : getenv(name);
    RtsHash hash = {0, 0};
    if (!given)
        return hash;
    char *value = copy_text(given);
    if (rts_variable_undo_valgrind(name, value)) {
        rts_variable_mark_root(value, comparison->file_cache->store->root);
        hash = hash_text(value);
    }
    free(value);
    return hash;
}

static void compare(Comparison *comparison, const char *name, RtsHash then)
{
    const Settings *settings = comparison->file_cache->settings;
    if (map_get_text(&comparison->compared, name))
        return;
    map_put_text(&comparison->compared, name, 1);
    /* One that the settings name has been compared already. */
    if (!rts_same_hash(then, value_now(comparison, name)) &&
        !settings_ignore_variable(settings, name) && !texts_include(&settings->variables, name))
        reasons_add_subject(comparison->reasons, REASON_ASKED_VARIABLE_CHANGED, name);
}

/* A test that took in the whole environment lists all that it inherited. Any other variable is
 * new, unless the test had set or removed it. */
static void compare_unlisted(Comparison *comparison, const Map *own)
{
    for (char **entry = environ; *entry; entry++) {
        char *name = checked(strndup(*entry, strcspn(*entry, "=")));
        if (name[0] && rts_variable_is_input(name) && !map_get(own, hash_text(name).low, 0))
            compare(comparison, name, (RtsHash){0, 0});
        free(name);
    }
}

void variables_compare(const FileCache *file_cache, const Recording *recording,
                       const TestCase *test, Reasons *reasons)
{
    Comparison comparison = {file_cache, test, .reasons = reasons};
    Map own = {0};
    VEC_EACH (variable, recording->variables) {
        if (strcmp(variable->name, RTS_ALL_VARIABLES) == 0)
            map_add(&own, variable->value.low, 0);
        else
            compare(&comparison, variable->name, variable->value);
    }
    if (own.used > 0)
        compare_unlisted(&comparison, &own);
    map_free(&own);
    map_free(&comparison.compared);
}
