/* Which source is the user's own, and so worth reporting on. */
#ifndef OFFLINE_BINARY_SCOPE_H
#define OFFLINE_BINARY_SCOPE_H

#include "offline/binary/place.h"

typedef VEC(const char *) Patterns;

/* Borrows its texts; the owner frees the two arrays. A pattern is a shell wildcard for a file's
 * path, its name, a folder above it, or a function. */
typedef struct {
    const char *root;
    Patterns included; /* if empty: all but system headers and test frameworks */
    Patterns excluded;
} Scope;

/* False for a place without a file. */
bool scope_holds(const Scope *scope, const Place *place);

/* For these, the place may lack a file. */
bool scope_excludes(const Scope *scope, const Place *place);
bool scope_pattern_matches(const Scope *scope, const char *pattern, const Place *place);

#endif
