/* The command line that records a test: Valgrind's, or the tracer's for a native run. */
#ifndef OFFLINE_RECORD_RECORDER_H
#define OFFLINE_RECORD_RECORDER_H

#include "offline/base/jobs.h"
#include "offline/store/recording.h"
#include "offline/store/store.h"
#include "offline/suite/suite.h"

/* The list for --record that means the tracer. */
#define RECORD_NATIVE "native"

/* Borrows the store and the list. Zeroed, it may only be closed. */
typedef struct {
    const Store *store;
    const Store *scratch;      /* takes the recordings in its place; or NULL */
    const char *list;          /* for --record; NULL for the default */
    const bool *wants_history; /* by the suite's index, in place of that list; or NULL */
    bool keeps_earlier_list;   /* set it to make the default what the test's last recording had */
    char *tracer;              /* NULL if it is missing */
    char *valgrind;            /* this and the next two are NULL if the list is RECORD_NATIVE */
    char *tool_folder;
    char *launcher; /* NULL if no test is to be forked from a server */
} Recorder;

/* Fails if a program that the list needs is missing. Close it either way. */
bool recorder_open(Recorder *recorder, const Store *store, const char *list, Error *error);
void recorder_close(Recorder *recorder);

/* For the caller to free; NULL unless the tool was built for another version of Valgrind. */
char *recorder_version_warning(const Recorder *recorder);

/* Whether a test goes to the tracer. `earlier_list` has the RTS_RECORD_ bits of its last recording,
 * or is -1. */
bool recorder_traces(const Recorder *recorder, int earlier_list);

/* How Valgrind is started. */
typedef enum {
    START_PLAIN,
    /* As the next, but by the tracer, for each program of the project that a script runs. */
    START_TRACED,
    /* Valgrind says nothing. Its messages are no part of the test's output, and its own copy of
     * standard error would keep that open for as long as a daemon runs. */
    START_SILENT,
    /* It also ignores VALGRIND_OPTS and .valgrindrc, which may hold options for another tool. */
    START_BARE,
    /* Bare, with its messages, and through a shell. Valgrind starts no tool for a program that is
     * missing, set-id or foreign; a shell that tries to run it can be recorded, so the test is in
     * the store. */
    START_IN_SHELL
} RecorderStart;

/* The quickest of the silent ones. If that fails, the ones after it are tried in turn. */
RecorderStart recorder_first_start(const Recorder *recorder, const TestCase *test);

/* Makes a job that would run the test natively record it instead. */
void recorder_wrap(const Recorder *recorder, const Suite *suite, const TestCase *test,
                   int earlier_list, RecorderStart start, Job *job);

/* Whether a word of that command is one that differs between any two tests. */
bool recorder_word_names_test(const char *word);

#endif
