/* The properties of a test's entry in CTest's JSON listing. */
#ifndef OFFLINE_SUITE_CTEST_PROPERTIES_H
#define OFFLINE_SUITE_CTEST_PROPERTIES_H

#include <jansson.h>

#include "offline/suite/suite.h"

/* Belongs to the entry; NULL if it has none. */
const json_t *ctest_property(const json_t *entry, const char *name);

/* The strings of a property that is a list. Free them with texts_free. */
Texts ctest_property_list(const json_t *entry, const char *name);

/* Warns once of each property in the array of entries that we do not follow. */
void ctest_warn_of_properties(Suite *suite, const json_t *tests);

#endif
