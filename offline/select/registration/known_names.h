/* All that is known of the test frameworks: the symbols that their macros and headers give rise to.
 * Each function takes a mangled name, or the plain one of an inlined function, or NULL.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_KNOWN_NAMES_H
#define OFFLINE_SELECT_REGISTRATION_KNOWN_NAMES_H

#include <stdbool.h>

typedef enum {
    NAME_PART,            /* what compilers split a constructor into */
    NAME_REGISTRAR,       /* a statement that uses it registers something */
    NAME_BODY,            /* it runs only for its own case, if its address is taken */
    NAME_FACTORY,         /* GoogleTest makes a case, or its fixture, by it */
    NAME_TAKES_PARAMETER, /* the function of a factory that is given that */
    NAME_SUITE_LOOP,      /* makes a case of each pair of a TEST_P and a parameter */
    NAME_FIXTURE,         /* GoogleTest tells fixtures apart by it */
    NAME_HOOK,            /* runs before or after a GoogleTest suite */
    NAME_GENERATOR,       /* yields the parameters of an INSTANTIATE_TEST_SUITE_P, or their names */
    NAME_DECORATOR,       /* of Boost.Test */
    NAME_SETS_SUITE,      /* doctest's, for the cases that follow */
    NAME_STARTS_STREAMS,
    NAME_STACK_CHECK,
    NAME_MAKES_TCASE, /* this and the next three are Check's */
    NAME_FILLS_TCASE,
    NAME_ADDS_TCASE,
    NAME_CHECK_TEST,
    NAME_LIMIT
} NameKind;

bool name_is(NameKind kind, const char *name);

/* Whether it belongs to a framework, or to the language's own library. */
bool name_is_library(const char *name);

/* For a variable, or a function whose code is not looked at: whether registering may use it and
 * still be taken to have no other effect. */
bool name_is_harmless(const char *name);

/* For a NAME_TAKES_PARAMETER: whether GoogleTest prints all of such a value. That holds for whole
 * numbers and std::strings, and for tuples and pairs of those. */
bool name_takes_printable_parameter(const char *name);

bool name_never_returns(const char *name);

#endif
