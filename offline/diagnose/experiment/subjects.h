/* The tests that experiments are made on. Each runs unaltered first, to be compared with later. */
#ifndef OFFLINE_DIAGNOSE_EXPERIMENT_SUBJECTS_H
#define OFFLINE_DIAGNOSE_EXPERIMENT_SUBJECTS_H

#include "offline/diagnose/experiment/complaints.h"
#include "offline/diagnose/localize/localization.h"
#include "offline/record/altered_runs.h"
#include "offline/store/timings.h"

/* It borrows the localization, the suite and the placebo. */
typedef struct {
    const Localization *localization;
    Alterer alterer;
    const Patches *placebo;
    double budget, deadline;
    Timings native_runs;
    struct Subject *all; /* by test run */
    size_t runs;
    Error *error;
    bool has_given_up; /* `error` says why; nothing runs any more */
} Subjects;

/* The budget starts now. Close them either way. */
bool subjects_open(Subjects *subjects, const Localization *localization, const Suite *suite,
                   const Patches *placebo, double budget, Error *error);
void subjects_close(Subjects *subjects);

/* Sorts test runs by how long they take, as far as that is known. */
void subjects_sort(const Subjects *subjects, Ids *tests);

/* NULL if the test can take part. Otherwise why not, as a static phrase after its name. The first
 * call runs it. */
const char *subject_obstacle(Subjects *subjects, uint32_t test);

/* How long it takes unaltered, and whether it then prints nothing. */
double subject_seconds(const Subjects *subjects, uint32_t test);
bool subject_is_silent(const Subjects *subjects, uint32_t test);

typedef enum {
    RESPONSE_NONE, /* the time was up, or it does not load what was altered */
    RESPONSE_SAME,
    RESPONSE_WRECKED, /* it crashed, hung or flooded its output */
    RESPONSE_WORSE,
    RESPONSE_DIFFERENT,
    RESPONSE_BETTER,
    RESPONSE_MENDED
} ResponseKind;

typedef struct {
    ResponseKind kind;
    double added; /* see complaints_compare() */
} Response;

/* For a test without an obstacle. One that passed, and passes again, is the same. */
Response subject_try(Subjects *subjects, uint32_t test, const Patches *patches);

/* Runs it unaltered, though the time be up, so that the files which it writes are as they were. */
void subject_restore(Subjects *subjects, uint32_t test);

#endif
