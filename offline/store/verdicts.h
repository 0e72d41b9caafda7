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

/* The same with the user's word: pass, fail or obsolete. Only a whole recording can pass. */
bool recording_mark(const Recording *recording, const char *folder, const char *word, Error *error);

/* Whether a name in the test's folder belongs to this run. */
bool recording_owns_file(const Recording *recording, const char *name);

#endif
