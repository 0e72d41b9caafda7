/* Finds the build folders near the user, for a command that was given no suite. */
#ifndef OFFLINE_SUITE_DISCOVERY_H
#define OFFLINE_SUITE_DISCOVERY_H

#include "offline/store/store.h"
#include "offline/suite/runners.h"

/* Looks at the current folder and a few levels below it, and then likewise from the store's root.
 * Returns the path of the only build, which the caller frees, and sets `runner`. With none or
 * several it returns NULL, and the error lists them. It runs nothing. */
char *suite_discover(const Store *store, const TestRunner **runner, Error *error);

#endif
