/* What a recorded test met that Valgrind does otherwise than a native run. After any of these, the
 * native run may take code that the recording never saw, and may end otherwise.
 */
#ifndef OFFLINE_STORE_DIFFERENCES_H
#define OFFLINE_STORE_DIFFERENCES_H

#include "offline/store/recording.h"

/* Adds those in a process's trace to the recording. Its modules must have been read. */
bool differences_read(Recording *recording, RecordedProcess *process, Error *error);

/* Whether the test met any. */
bool recording_may_differ_natively(const Recording *recording);

/* What the test did, as a phrase after "it". The caller frees it. */
char *difference_phrase(const RecordedDifference *difference);

/* The same for the first few kinds that the test met, with "and" between; NULL if it met none. */
char *differences_phrase(const Recording *recording);

#endif
