/* Verdicts that come from outside a run, kept in small files beside its traces. */
#ifndef OFFLINE_STORE_VERDICTS_H
#define OFFLINE_STORE_VERDICTS_H

#include "offline/store/recording.h"

/* Part of loading: lets those in the test's folder overrule the traces. */
void verdicts_apply(Recording *recording, const char *folder);

/* Overrules the verdict of this run of the test in `folder`. */
bool recording_mark_timed_out(const Recording *recording, const char *folder, Error *error);

/* The same with what its runner found: passed, skipped, failed or native only. A recording with a
 * definition is incomplete until it has this. */
bool recording_set_verdict(const Recording *recording, const char *folder, Verdict verdict,
                           Error *error);

/* Why a recording cannot stand for the native run of its test. */
typedef enum {
    MISMATCH_UNCONFIRMED, /* until the native run has ended */
    MISMATCH_FAILED_NATIVELY,
    MISMATCH_SKIPPED_NATIVELY,
    MISMATCH_SKIPPED_RECORDED,
    MISMATCH_RUNS_VALGRIND,
    MISMATCH_NOT_STARTED,
    MISMATCH_LIMIT
} Mismatch;

/* In place of the runner's verdict. The first makes the recording incomplete, the second failed,
 * and the others native only. */
bool recording_set_mismatch(const Recording *recording, const char *folder, Mismatch mismatch,
                            Error *error);

/* The mismatch that was set, as a static phrase after "it"; or NULL. */
const char *recording_mismatch(const Recording *recording, const char *folder);

/* Whether a runner has seen this run end. */
bool recording_has_runner_verdict(const Recording *recording, const char *folder);

/* Whether the test in `folder` was recorded from a suite, whose runner always leaves a verdict. */
bool verdicts_are_from_suite(const char *folder);

/* Overrules the verdict with the user's word: pass, fail or obsolete. Only a whole recording can
 * pass. */
bool recording_mark(const Recording *recording, const char *folder, const char *word, Error *error);

/* Whether a name in the test's folder belongs to this run. */
bool recording_owns_file(const Recording *recording, const char *name);

#endif
