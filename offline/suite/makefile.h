/* What make itself says of one Automake Makefile. A Makefile owns its texts. */
#ifndef OFFLINE_SUITE_MAKEFILE_H
#define OFFLINE_SUITE_MAKEFILE_H

#include "offline/base/files.h"
#include "offline/base/map.h"

typedef struct {
    FileContent answer;
    Map variables, rules, recipes;
    Texts exports; /* NAME=VALUE, where a recipe's environment differs from ours */
} Makefile;

/* Free it either way. */
bool makefile_read(Makefile *makefile, const char *folder, Error *error);
void makefile_free(Makefile *makefile);

/* The expanded value of a variable of the test harness; "" if it is not set. */
const char *makefile_variable(const Makefile *makefile, const char *name);

/* What a target's explicit rule depends on, or NULL if it has none. */
const char *makefile_prerequisites(const Makefile *makefile, const char *target);

/* The first line of a target's recipe, unexpanded, or NULL if it has none. */
const char *makefile_recipe(const Makefile *makefile, const char *target);

/* Runs make on the targets, if there are any. */
bool makefile_build(const char *folder, const Texts *targets, size_t jobs, Error *error);

#endif
