/* Names that outlast a relink. CMake's gtest_discover_tests names a parameterised case by how its
 * parameter prints, which for a pointer differs each time that the cases are listed:
 *
 *     in CTest                                                  in the store
 *     All/Rows.Size/0x55d0c0de2004                              All/Rows.Size/0
 *     All/Rows.Size/8-byte object <04-20 DE-C0 D0-55 00-00>     All/Rows.Size/1
 *
 * The ending is the one that GoogleTest's filter has. Filters for CTest still use CTest's name.
 */
#ifndef OFFLINE_SUITE_STABLE_NAMES_H
#define OFFLINE_SUITE_STABLE_NAMES_H

#include "offline/store/store.h"
#include "offline/suite/suite.h"

/* Renames each such test, unless the store has it under CTest's name. Names stay unique. */
void stable_names_give(const Store *store, Suite *suite);

#endif
