/* Tests as a suite defines them. A Suite owns its tests and their texts. */
#ifndef OFFLINE_SUITE_SUITE_H
#define OFFLINE_SUITE_SUITE_H

#include "offline/base/error.h"
#include "offline/base/memory.h"

enum {
    NO_STATUS = -1,
    GNU_SKIP_STATUS = 77,
    GNU_ERROR_STATUS = 99
};

/* How a test's runner tells its verdict. */
typedef struct {
    int skip_status;
    int error_status; /* fails even where failure is expected */
    bool crash_is_error, expects_failure, speaks_tap;
    /* POSIX extended expressions over the output. One to pass replaces the exit status. */
    Texts pass_patterns, fail_patterns, skip_patterns;
} Rules;

typedef enum {
    TIE_CLEANUP, /* the other runs afterwards */
    TIE_AFTER,   /* if the other runs, it runs first */
    TIE_NEEDS,   /* the other runs first */
    TIE_FIXTURE  /* the other runs first, and must not fail */
} TieKind;

typedef struct {
    TieKind kind;
    size_t other; /* an index in the suite */
} Tie;

typedef struct {
    char *name;        /* in the store; unique in the suite */
    char *runner_name; /* for its runner's filter; NULL for a bare command */
    Texts command;     /* the program and its arguments */
    char *folder;      /* absolute, with links resolved */
    Texts environment; /* NAME=VALUE sets and NAME unsets; the last word on a name holds */
    Texts required_files;
    Rules rules;
    double timeout_seconds; /* 0 for none */

    bool is_serial;
    size_t processors;
    Texts locks;
    VEC(Tie) ties;
} TestCase;

typedef VEC(TestCase) Suite;

/* Appends a test with no command and the recorder's own rules. The result lasts until the next. */
TestCase *suite_add(Suite *suite, const char *name, const char *runner_name, const char *folder);

/* Appends a bare command, in the current folder. `name` may be NULL for the recorder's default. */
void suite_add_command(Suite *suite, const char *name, char *const *words, size_t count);

/* Runners allow one name for several tests; all but the first become "name #2" and so on. */
void suite_make_names_unique(Suite *suite);

void suite_free(Suite *suite);

/* The value that a variable has when the test starts, or NULL. */
const char *test_variable(const TestCase *test, const char *name);

#endif
