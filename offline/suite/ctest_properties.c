#include "offline/suite/ctest_properties.h"

#include <string.h>

#include "offline/suite/readers.h"

/* Those that we follow, and then those that bear on no verdict. */
static const char known_properties[] =
    "DEPENDS DISABLED ENVIRONMENT ENVIRONMENT_MODIFICATION FAIL_REGULAR_EXPRESSION "
    "FIXTURES_CLEANUP FIXTURES_REQUIRED FIXTURES_SETUP PASS_REGULAR_EXPRESSION PROCESSORS "
    "REQUIRED_FILES RESOURCE_LOCK RUN_SERIAL SKIP_REGULAR_EXPRESSION SKIP_RETURN_CODE TIMEOUT "
    "WILL_FAIL WORKING_DIRECTORY "
    "ATTACHED_FILES ATTACHED_FILES_ON_FAIL COST DEF_SOURCE_LINE LABELS MEASUREMENT";

const json_t *ctest_property(const json_t *entry, const char *name)
{
    const json_t *properties = json_object_get(entry, "properties");
    for (size_t i = 0; i < json_array_size(properties); i++) {
        const json_t *each = json_array_get(properties, i);
        const char *key = json_string_value(json_object_get(each, "name"));
        if (key && strcmp(key, name) == 0)
            return json_object_get(each, "value");
    }
    return NULL;
}

Texts ctest_property_list(const json_t *entry, const char *name)
{
    Texts list = {0};
    append_strings(&list, ctest_property(entry, name));
    return list;
}

void ctest_warn_of_properties(Suite *suite, const json_t *tests)
{
    Texts known = texts_split(known_properties, " ");
    for (size_t i = 0; i < json_array_size(tests); i++) {
        const json_t *entry = json_array_get(tests, i),
                     *properties = json_object_get(entry, "properties");
        const char *name = json_string_value(json_object_get(entry, "name"));
        if (!name || json_is_true(ctest_property(entry, "DISABLED")))
            continue;
        for (size_t k = 0; k < json_array_size(properties); k++) {
            const char *key =
                json_string_value(json_object_get(json_array_get(properties, k), "name"));
            if (!key || texts_include(&known, key))
                continue;
            suite_warn_unhonoured(suite, "CTest's property", key, name);
            VEC_PUSH(known, copy_text(key));
        }
    }
    texts_free(&known);
}
