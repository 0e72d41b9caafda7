/* Tests as a suite defines them. A Suite owns its tests and their texts. */
#ifndef OFFLINE_SUITE_SUITE_H
#define OFFLINE_SUITE_SUITE_H

#include "offline/base/error.h"
#include "offline/base/memory.h"

typedef struct {
    char *name;
    Texts command; /* the program and its arguments */
    char *folder;  /* absolute, with links resolved */
} TestCase;

typedef VEC(TestCase) Suite;

/* Reads a tests file, whose commands run in the current folder. Free the suite either way. */
bool suite_read_tests_file(Suite *suite, const char *path, Error *error);

/* A suite of one test, in the current folder. `name` may be NULL for the recorder's default. */
void suite_add_command(Suite *suite, const char *name, char *const *words, size_t count);

void suite_free(Suite *suite);

#endif
