/* Which source is the user's own, and so worth reporting on, and which of that is tests. */
#ifndef OFFLINE_BINARY_SCOPE_H
#define OFFLINE_BINARY_SCOPE_H

#include "offline/binary/place.h"
#include "offline/store/settings.h"

typedef VEC(const char *) Patterns;

/* Its owner frees the arrays and the rules; the other texts are borrowed. A pattern is a shell
 * wildcard for a file's path, its name, a folder above it, or a function. */
typedef struct {
    const char *root;
    Patterns included; /* if empty: all but system headers, test frameworks and runtimes */
    Patterns excluded;
    CodeRules code_rules;
    bool leaves_out_tests; /* unless `included` says what is in */
} Scope;

/* False for a place without a file. */
bool scope_holds(const Scope *scope, const Place *place);

/* By the last rule that matches, or else by its names. False for a place without a file. */
bool scope_is_test_code(const Scope *scope, const Place *place);

/* For these, the place may lack a file. */
bool scope_excludes(const Scope *scope, const Place *place);
bool scope_pattern_matches(const Scope *scope, const char *pattern, const Place *place);

#endif
