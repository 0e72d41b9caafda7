/* The tests that each suite had when `test` last ran it.
 *
 * A store may hold several suites, so a test that one of them lacks is not thereby gone. But one
 * that a suite once had and has lacked for some builds would only keep old binaries in the store.
 */
#ifndef OFFLINE_STORE_SUITE_LISTS_H
#define OFFLINE_STORE_SUITE_LISTS_H

#include "offline/store/store.h"

enum {
    /* So that a visit to another branch does not lose the recordings of this one. */
    ABSENCES_TO_FORGET = 3
};

/* Notes the names of the tests that `suite`, any text that identifies it, has now. Removes the
 * recordings of those that it has lacked so often in a row, unless another suite has them or the
 * user has marked them. */
bool suite_list_update(const Store *store, const char *suite, const Texts *names, Error *error);

/* Copies the lists that the store lacks. */
bool suite_lists_merge(const Store *store, const Store *source, Error *error);

#endif
