/* Valgrind's command line for recording a test. */
#ifndef OFFLINE_RECORD_RECORDER_H
#define OFFLINE_RECORD_RECORDER_H

#include "offline/base/jobs.h"
#include "offline/store/recording.h"
#include "offline/store/store.h"
#include "offline/suite/suite.h"

/* Borrows the store and the list. */
typedef struct {
    const Store *store;
    const char *list;        /* for --record; NULL for the default */
    bool keeps_earlier_list; /* the default is what the test's last recording had */
    char *valgrind;          /* set by recorder_open */
    char *tool_folder;       /* the same */
    char *launcher;          /* the same; NULL if no test is to be forked from a server */
} Recorder;

/* Fails if Valgrind or the tool is missing. Close it either way. */
bool recorder_open(Recorder *recorder, Error *error);
void recorder_close(Recorder *recorder);

/* For the caller to free; NULL unless the tool was built for another version of Valgrind. */
char *recorder_version_warning(const Recorder *recorder);

typedef enum {
    START_PLAIN,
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

/* Makes a job that would run the test natively record it instead. `earlier_list` has the
 * RTS_RECORD_ bits of the test's last recording, or is -1. */
void recorder_wrap(const Recorder *recorder, const Suite *suite, const TestCase *test,
                   int earlier_list, RecorderStart start, Job *job);

/* Whether a word of that command is one that differs between any two tests. */
bool recorder_word_names_test(const char *word);

#endif
