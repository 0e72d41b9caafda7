/* The order that DEPENDS and fixtures give CTest's tests. */
#ifndef OFFLINE_SUITE_CTEST_DEPENDENCIES_H
#define OFFLINE_SUITE_CTEST_DEPENDENCIES_H

#include <jansson.h>

#include "offline/suite/suite.h"

/* The entry of the listing that each of a suite's tests came from. */
typedef VEC(const json_t *) CtestEntries;

/* Fails on a cycle, as CTest does. */
bool ctest_add_dependencies(Suite *suite, const CtestEntries *entries, Error *error);

#endif
