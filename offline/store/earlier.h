/* The last run that passed, which the recorder keeps beside a test that has stopped passing. */
#ifndef OFFLINE_STORE_EARLIER_H
#define OFFLINE_STORE_EARLIER_H

#include "offline/store/recording.h"

/* Where that run would be for the test in `folder`. The caller frees it. */
char *earlier_folder(const char *folder);

/* False unless the test has such a run, whole. Free it either way. */
bool earlier_load(Recording *earlier, const char *folder);

#endif
