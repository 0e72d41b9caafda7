/* Whether a test may have used files that its traces do not name. */
#ifndef OFFLINE_STORE_HIDDEN_FILES_H
#define OFFLINE_STORE_HIDDEN_FILES_H

#include "offline/store/recording.h"

/* Sets the recording's `hidden_files`, from the traces of all its processes. */
bool hidden_files_read(Recording *recording, Error *error);

#endif
