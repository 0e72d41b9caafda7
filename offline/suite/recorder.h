/* Records a suite's tests under Valgrind. */
#ifndef OFFLINE_SUITE_RECORDER_H
#define OFFLINE_SUITE_RECORDER_H

#include <stdio.h>

#include "offline/store/recording.h"
#include "offline/store/store.h"
#include "offline/suite/suite.h"

typedef struct {
    const Store *store;
    const char *record_list; /* NULL for the default */
    size_t parallel;
    double timeout_seconds; /* 0 for none */
    bool captures_output;

    /* Hears of each test as it ends. The arguments last for the call; `output` may be NULL.
     * `failed` goes by the exit status, since a test can pass and leave an incomplete recording. */
    void (*recorded)(void *context, const Recording *recording, bool failed, FILE *output);
    void *context;
} RecordOptions;

/* Fails if Valgrind or the tool is missing, or a test leaves no recording. Sets VALGRIND_LIB. */
bool record_suite(const Suite *suite, const RecordOptions *options, Error *error);

/* Whether `name` is a file that can be run, searching PATH if it has no slash. */
bool program_exists(const char *name);

#endif
