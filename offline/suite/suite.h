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

/* What a test's output says of its verdict. */
typedef enum {
    PROTOCOL_NONE, /* nothing, but for the patterns */
    PROTOCOL_TAP,
    PROTOCOL_RUST,
    PROTOCOL_GTEST, /* those of the test frameworks start here */
    PROTOCOL_CATCH2,
    PROTOCOL_DOCTEST,
    PROTOCOL_BOOST_TEST,
    PROTOCOL_CRITERION,
    PROTOCOL_CHECK,
    PROTOCOL_LIMIT
} Protocol;

#define VERSION_NUMBER(major, minor, patch) ((major)*1000000 + (minor)*1000 + (patch))

/* How a test's runner tells its verdict. */
typedef struct {
    int pass_status; /* negative for a signal */
    int skip_status;
    int error_status; /* fails even where failure is expected */
    bool crash_is_error, expects_failure;
    bool driver_expects_failure; /* the command itself turns a failure into a pass */
    bool must_start;             /* even where failure is expected */
    bool awaits_output;          /* the test lasts until all its processes have closed that */
    Protocol protocol;
    int meson_version; /* a VERSION_NUMBER, for its reading of TAP */
    /* CMake's regular expressions over the output. One to pass replaces the exit status. */
    Texts pass_patterns, fail_patterns, skip_patterns;
} Rules;

typedef enum {
    DEPENDENCY_CLEANUP, /* the other runs afterwards */
    DEPENDENCY_AFTER,   /* if the other runs, it runs first */
    DEPENDENCY_NEEDS,   /* the other runs first */
    DEPENDENCY_FIXTURE  /* the other runs first, and must not fail */
} DependencyKind;

typedef struct {
    DependencyKind kind;
    size_t other; /* an index in the suite */
} Dependency;

/* Whether the test waits for the other, if both run. */
static inline bool dependency_goes_first(const Dependency *dependency)
{
    return dependency->kind != DEPENDENCY_CLEANUP;
}

/* Whether the test cannot run without the other. */
static inline bool dependency_is_required(const Dependency *dependency)
{
    return dependency->kind == DEPENDENCY_NEEDS || dependency->kind == DEPENDENCY_FIXTURE;
}

typedef struct {
    char *name;        /* in the store; unique in the suite */
    char *runner_name; /* for its runner's filter; NULL for a bare command */
    char *parameter;   /* its value as GoogleTest prints it, unless that shows addresses; or NULL */
    Texts command;     /* the program and its arguments */
    char *folder;      /* absolute, with links resolved */
    Texts environment; /* NAME=VALUE sets and NAME unsets; the last word on a name holds */
    /* The same, on top of that: what the runner adds of its own accord. */
    Texts runner_environment;
    Texts required_files;
    Rules rules;
    double timeout_seconds; /* 0 for none */

    bool is_setup; /* of a fixture */
    bool is_serial;
    size_t processors;
    Texts locks;
    VEC(Dependency) dependencies;
} TestCase;

typedef struct {
    TestCase *items; /* these three make it a VEC */
    size_t count, capacity;
    Texts warnings;            /* what the suite asks for that is not honoured, and the like */
    bool rejects_empty_filter; /* its runner fails if a filter matches nothing, as Catch2 3 does */
    char *filter_ending;       /* keeps its runner from running disabled tests; or NULL */
    /* Commands that CTest runs in this folder after all tests; see suite_finish. */
    Texts closing_steps;
    char *steps_folder;
    bool has_failed_step;
    double build_seconds; /* spent on building while it was read, as its own runner would too */
} Suite;

/* Appends a test with no command and the recorder's own rules. The result lasts until the next. */
TestCase *suite_add(Suite *suite, const char *name, const char *runner_name, const char *folder);

/* Appends a bare command, in the current folder. `name` may be NULL for the recorder's default. */
void suite_add_command(Suite *suite, const char *name, char *const *words, size_t count);

/* Runners allow one name for several tests; all but the first become "name #2" and so on. */
void suite_make_names_unique(Suite *suite);

void suite_free(Suite *suite);

/* Adds a warning, unless the suite has it already. Takes the text. */
void suite_warn(Suite *suite, char *warning);

/* Appends copies of the entries that turn our environment into the test's. */
void test_append_environment(const TestCase *test, Texts *environment);

/* The protocol of the framework whose program the test asks for a case, by its arguments; or
 * PROTOCOL_NONE. That includes the tests of CMake's gtest_discover_tests. */
Protocol test_framework(const TestCase *test);

/* The value that a variable has when the test starts, or NULL. */
const char *test_variable(const TestCase *test, const char *name);

#endif
