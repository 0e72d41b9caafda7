/* What the readers of test frameworks share. Each asks one program for its cases, which then run in
 * the current folder, one to a process.
 */
#ifndef OFFLINE_SUITE_CASE_PROGRAMS_H
#define OFFLINE_SUITE_CASE_PROGRAMS_H

#include "offline/suite/readers.h"

/* What Bazel sets. GoogleTest and Catch2 both obey some of these. */
#define BAZEL_VARIABLES "GTEST_REPEAT TESTBRIDGE_TEST_ONLY TEST_TOTAL_SHARDS TEST_SHARD_INDEX"

typedef struct CaseProgram CaseProgram;

typedef struct {
    const char *name;
    Protocol protocol;
    /* Entries of an environment, with spaces between. They keep a shard or a filter from outside
     * from hiding cases, or from leaving the one that is asked for unrun. */
    const char *variables;
    bool (*list)(const CaseProgram *program, Error *error); /* adds the cases */
} Framework;

/* Borrows all that it points to. */
struct CaseProgram {
    const Framework *framework;
    Suite *suite;
    const char *path; /* the real one, so that commands are the same however the user spelled it */
    /* An empty temporary file. The program's own output can run into a list that it prints. */
    const char *list_file;
    Texts *environment; /* for asking it; a framework may add to this */
};

/* As a SuiteReader. */
bool case_program_read(const Framework *framework, Suite *suite, const char *path, Error *error);

/* As program_capture. `words` start with the program. */
bool case_program_ask(const CaseProgram *program, const char *const *words, bool ignores_status,
                      FileContent *answer, Error *error);

/* Runs it for what it writes into its list file, which the caller frees either way. */
bool case_program_list(const CaseProgram *program, const char *const *words, FileContent *list,
                       Error *error);

/* As suite_add. Takes `argument`, which may be NULL, as the command's second word. */
TestCase *case_program_add(const CaseProgram *program, const char *name, char *argument);

#endif
