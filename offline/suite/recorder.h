/* Records a suite's tests under Valgrind. */
#ifndef OFFLINE_SUITE_RECORDER_H
#define OFFLINE_SUITE_RECORDER_H

#include "offline/store/store.h"
#include "offline/suite/outcome.h"

typedef struct {
    const Store *store;
    const char *list;        /* for --record; NULL for the default */
    bool keeps_earlier_list; /* the default is what the test's last recording had */
} RecordOptions;

/* Fails if Valgrind or the tool is missing, or a test leaves no recording. Sets VALGRIND_LIB. */
bool record_suite(const Suite *suite, const RunOptions *running, const RecordOptions *options,
                  Error *error);

/* Whether `name` is a file that can be run, searching PATH if it has no slash. */
bool program_exists(const char *name);

#endif
