/* Runs tests once more under Valgrind, for the def-use pairs that finding a fault needs.
 *
 * Their native runs have given the verdicts, and nothing here may change one. So they are recorded
 * into a store of their own, and a recording is taken over only if it ended as the native run did
 * and, if it passed, can stand for that run in every later selection.
 */
#ifndef OFFLINE_RECORD_RERECORDING_H
#define OFFLINE_RECORD_RERECORDING_H

#include "offline/record/executor.h"

typedef enum {
    RERECORDING_OUT_OF_TIME,
    RERECORDING_ENDED_OTHERWISE,
    RERECORDING_UNFIT, /* Valgrind could not follow it */
    RERECORDING_KEPT
} RerecordingResult;

typedef struct {
    const TestCase *test;
    Verdict verdict; /* of its native run: passed or failed */
    bool wants_history;
    RerecordingResult result;
} Rerecording;

typedef VEC(Rerecording) Rerecordings;

/* Takes them in order, with the tests that they need, and stops them after `seconds`. `recorder` is
 * an open one for the project's store. Fails on an interrupt, or if a store cannot be written. */
bool rerecord(const Recorder *recorder, const Suite *suite, Rerecordings *rerecordings,
              size_t parallel, double seconds, Error *error);

#endif
