/* Whose code a place is, to judge by the names of its file and function. scope.h adds what the user
 * says. */
#ifndef OFFLINE_BINARY_CODE_KIND_H
#define OFFLINE_BINARY_CODE_KIND_H

#include "offline/binary/place.h"

/* A system header, a test framework or a language's runtime. */
bool file_is_foreign(const char *file);

/* The project's own tests and their helpers. The place must have a file. Folders that hold the root
 * tell nothing, so a project may lie in ~/tests/. */
bool place_is_named_as_test(const char *root, const Place *place);

#endif
